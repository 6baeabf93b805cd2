"""The Computer Appendix: the same analysis in different packages."""

OBJECTIVES = {
    "O1": "Turn another package's command into the same curve or test here",
    "O2": "Work out an actuarial life table",
    "O3": "Find the defaults behind a Cox printout, for ties and for the robust variance",
    "O4": "Get a hazard ratio from a stratified model with interaction terms",
    "O5": "Tell the three tests of proportional hazards apart",
    "O6": "Lay out and read a time-dependent term",
    "O7": "Convert parametric and frailty output between packages",
}
