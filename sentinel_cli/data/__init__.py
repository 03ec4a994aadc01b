"""From files to pools: readers, stand-ins and the XGBoost predictor."""
