# The image for kuberay.yaml. Its build context is a folder that holds hydroswarm's wheel.
FROM rayproject/ray:2.61.0-py311
COPY *.whl /tmp/wheels/
RUN pip install --no-cache-dir /tmp/wheels/*.whl
