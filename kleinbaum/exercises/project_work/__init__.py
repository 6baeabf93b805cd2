"""Projects: a collaborator's question and raw data, analysed in any way and checked against a known truth."""
