# Somewhere to type commands, because a client must reach the silos' pod addresses:
#
#   kubectl exec qkf-client -- /app/entrypoint run rendezvous --runs 1000000 --out results
#   kubectl cp qkf-client:results results
apiVersion: v1
kind: Pod
metadata:
  name: qkf-client
  labels: { app.kubernetes.io/name: qkf-client }
spec:
  automountServiceAccountToken: false
  enableServiceLinks: false
  terminationGracePeriodSeconds: 0
  securityContext: { runAsNonRoot: true }
  containers:
    - name: client
      image: qkf:latest
      imagePullPolicy: IfNotPresent
      command: [sleep, infinity]
      env:
        - { name: QKF_CLUSTER, value: "qkf-redis:6379" }
        - { name: QKF_REDIS_PASSWORD_FILE, value: /etc/qkf/redis-password }
        - { name: QKF_TLS_CA, value: /etc/qkf/ca.crt }
        - { name: QKF_TLS_CERT, value: /etc/qkf/client.crt }
        - { name: QKF_TLS_KEY, value: /etc/qkf/client.key }
      securityContext:
        allowPrivilegeEscalation: false
        capabilities: { drop: [ALL] }
      volumeMounts:
        - { name: data, mountPath: /data }
        - { name: secrets, mountPath: /etc/qkf, readOnly: true }
  volumes:
    - { name: data, emptyDir: {} }
    - name: secrets
      secret:
        secretName: qkf
        items:
          - { key: redis-password, path: redis-password }
          - { key: ca.crt, path: ca.crt }
          - { key: client.crt, path: client.crt }
          - { key: client.key, path: client.key }
