# An autoscaling cluster for KubeRay 1.6 or later. docs/cluster/README.md builds the image and names it here.
apiVersion: v1
kind: PersistentVolumeClaim
metadata: {name: hydroswarm-results}
spec:
  accessModes: [ReadWriteOnce]
  resources: {requests: {storage: 50Gi}}
---
apiVersion: ray.io/v1
kind: RayCluster
metadata: {name: hydroswarm}
spec:
  rayVersion: "2.61.0"
  enableInTreeAutoscaling: true
  # Left out, Ray runs v2 while KubeRay prepares the pods for v1.
  autoscalerOptions: {version: v2, idleTimeoutSeconds: 120}
  authOptions: {mode: token}
  headGroupSpec:
    rayStartParams: {num-cpus: "0"}
    template:
      spec:
        securityContext: {fsGroup: 100}
        containers:
          - name: head
            image: &image YOUR_IMAGE
            resources: {limits: {cpu: 2, memory: 8Gi}}
            volumeMounts: [{name: results, mountPath: /results}]
        volumes: [{name: results, persistentVolumeClaim: {claimName: hydroswarm-results}}]
  workerGroupSpecs:
    - groupName: workers
      replicas: 0
      minReplicas: 0
      maxReplicas: 16
      rayStartParams: {}
      template:
        spec:
          containers:
            - name: worker
              image: *image
              resources: {limits: {cpu: 8, memory: 8Gi}}
