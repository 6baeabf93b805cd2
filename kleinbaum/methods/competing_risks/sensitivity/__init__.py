"""How far a cause-specific hazard ratio moves if the competing failures were not like ordinary censorings."""
