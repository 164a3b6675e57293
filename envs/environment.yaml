# conda env create -f envs/environment.yaml
# Its paths hold only in this folder, so the rules do not name it: they run in the environment that starts them.
name: fdcore
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.14
  - pip
  - pip:
      - --requirement requirements.txt
      - --editable ..
