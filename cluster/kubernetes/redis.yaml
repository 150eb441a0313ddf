# Redis holds the membership table and every campaign, so it has a volume and a password, and only qkf may reach it.
apiVersion: v1
kind: Service
metadata:
  name: qkf-redis
spec:
  selector: { app.kubernetes.io/name: qkf-redis }
  ports:
    - { name: redis, port: 6379 }
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: qkf-redis
spec:
  serviceName: qkf-redis
  replicas: 1
  selector:
    matchLabels: { app.kubernetes.io/name: qkf-redis }
  template:
    metadata:
      labels: { app.kubernetes.io/name: qkf-redis }
    spec:
      automountServiceAccountToken: false
      securityContext: { runAsNonRoot: true, runAsUser: 999, fsGroup: 999 }
      containers:
        - name: redis
          image: redis:7.2
          # The limit is below the container's, so that a full Redis refuses writes and is not killed.
          command: [redis-server, /etc/qkf/redis.conf, --appendonly, "yes", --save, "", --dir, /data, --maxmemory, 4gb]
          ports:
            - { name: redis, containerPort: 6379 }
          resources:
            requests: { cpu: 500m, memory: 6Gi }
            limits: { memory: 6Gi }
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: { drop: [ALL] }
          livenessProbe:
            tcpSocket: { port: redis }
          readinessProbe:
            exec:
              command: [sh, -c, "REDISCLI_AUTH=$(cat /etc/qkf/redis-password) redis-cli ping | grep -q PONG"]
          volumeMounts:
            - { name: data, mountPath: /data }
            - { name: secrets, mountPath: /etc/qkf, readOnly: true }
      volumes:
        - name: secrets
          secret:
            secretName: qkf
            items:
              - { key: redis.conf, path: redis.conf }
              - { key: redis-password, path: redis-password }
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: { storage: 20Gi }
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: qkf-redis
spec:
  podSelector:
    matchLabels: { app.kubernetes.io/name: qkf-redis }
  ingress:
    - from:
        - podSelector:
            matchExpressions:
              - { key: app.kubernetes.io/name, operator: In, values: [qkf-silo, qkf-client] }
      ports:
        - port: 6379
