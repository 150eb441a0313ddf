# Silos keep nothing of their own, and find each other through Redis, so they need no Service and may be scaled at any time.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: qkf-silo
spec:
  replicas: 4
  # Silos of two versions refuse each other, so a rolling update would never end.
  strategy: { type: Recreate }
  selector:
    matchLabels: { app.kubernetes.io/name: qkf-silo }
  template:
    metadata:
      labels: { app.kubernetes.io/name: qkf-silo }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext: { runAsNonRoot: true }
      containers:
        - name: silo
          image: qkf:latest
          imagePullPolicy: IfNotPresent
          args: [silo, --json, --health-port, "8080"]
          env:
            - { name: QKF_CLUSTER, value: "qkf-redis:6379" }
            - { name: QKF_REDIS_PASSWORD_FILE, value: /etc/qkf/redis-password }
            - { name: QKF_TLS_CA, value: /etc/qkf/ca.crt }
            - { name: QKF_TLS_CERT, value: /etc/qkf/silo.crt }
            - { name: QKF_TLS_KEY, value: /etc/qkf/silo.key }
            - name: QKF_ADDRESS
              valueFrom:
                fieldRef: { fieldPath: status.podIP }
          ports:
            - { name: silo, containerPort: 11111 }
            - { name: gateway, containerPort: 30000 }
            - { name: health, containerPort: 8080 }
          # A silo works on as many blocks at once as its CPU limit allows.
          resources:
            requests: { cpu: "2", memory: 1Gi }
            limits: { cpu: "2", memory: 1Gi }
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: { drop: [ALL] }
          startupProbe:
            httpGet: { path: /ready, port: health }
            periodSeconds: 2
            failureThreshold: 150
          readinessProbe:
            httpGet: { path: /ready, port: health }
            timeoutSeconds: 5
          livenessProbe:
            httpGet: { path: /live, port: health }
            timeoutSeconds: 5
          volumeMounts:
            - { name: secrets, mountPath: /etc/qkf, readOnly: true }
      volumes:
        - name: secrets
          secret:
            secretName: qkf
            items:
              - { key: redis-password, path: redis-password }
              - { key: ca.crt, path: ca.crt }
              - { key: silo.crt, path: silo.crt }
              - { key: silo.key, path: silo.key }
