"""The MLflow mirror of the ledger.

`sync` starts the process `child`. There `mirror` reads the ledger's new results, `builder` makes an
MLflow run of each, and `stores.client` or `stores.bulk` logs it.
"""
