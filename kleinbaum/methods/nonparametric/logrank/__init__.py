"""The log-rank test and its weighted and stratified relatives."""
