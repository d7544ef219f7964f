"""The accuracy and ablation tables, as the stages of evidence/dvc.yaml."""
