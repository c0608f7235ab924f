# An autoscaling cluster for KubeRay 1.6 or later. docs/cluster.md shows how to build the image.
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
  authOptions: {mode: token}
  headGroupSpec:
    rayStartParams: {num-cpus: "0"}
    template:
      spec:
        securityContext: {fsGroup: 100}
        containers:
          - name: head
            image: &image registry.example/hydroswarm:0.1.0  # FILL IN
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
