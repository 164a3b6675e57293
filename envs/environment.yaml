# conda env create -f envs/environment.yaml
name: fdcore
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.14
  - pip
  - pip:
      - --requirement requirements.txt
      - --editable ..
