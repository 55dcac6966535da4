# Random formulas and data sets without feedback, against glm() or MASS::glm.nb() on lagged columns.
#
#   Rscript bench/agreement.R
#
# tests/testthat/helper-agreement.R draws the cases and judges them. GAB_REPLICATIONS sets their
# number.

source("bench/helpers.R")
study <- new.env()
source("tests/testthat/helper-agreement.R", study)

cases <- do.call(rbind, in_parallel(seq_len(replications(7000)), study$run_agreement_case))
print(table(paste(cases$family, cases$link), cases$verdict))

cat("\nThe largest differences where they agree (estimates are in standard errors):\n")
agreed <- cases[cases$verdict == "agrees", c("loglik", "estimate", "error", "forecast")]
print(signif(vapply(abs(agreed), max, 0), 2))

if (any(cases$verdict == "disagrees")) {
  print(cases[cases$verdict == "disagrees", ], digits = 2, row.names = FALSE)
  quit(status = 1)
}
