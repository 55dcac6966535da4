# Random formulas and data sets without feedback, against glm() or MASS::glm.nb() on lagged columns.
# Models with a random intercept are compared with lme4::glmer(), and endemic-epidemic models with
# surveillance::hhh4(). The section `sizes` has trials, exposures, weights and subsets.
#
#   Rscript bench/agreement.R [glm] [sizes] [glmer] [hhh4]
#
# tests/testthat/helper-agreement.R, helper-sizes.R, helper-random.R and helper-epidemic.R draw the
# cases. GAB_REPLICATIONS sets their number.

source("bench/helpers.R")
study <- new.env()
for (part in c("agreement", "oracle", "sizes", "random", "epidemic")) {
  source(sprintf("tests/testthat/helper-%s.R", part), study)
}

# `run_case()` returns the differences from the `peer` for one seed, or NA if they cannot be
# compared.
compare_with <- function(peer, run_case, tolerances, count = 200) {
  gaps <- do.call(rbind, in_parallel(seq_len(replications(count)), run_case))
  cat("\nThe largest differences from", peer, "(estimates are in standard errors):\n")
  print(signif(apply(abs(gaps), 2, max, na.rm = TRUE), 2))
  cat(sum(is.na(gaps[, 1])), "of", nrow(gaps), "cases could not be compared.\n")
  failed <- which(colSums(t(abs(gaps)) > tolerances) > 0)
  if (length(failed) > 0) print(cbind(seed = failed, gaps[failed, , drop = FALSE]), digits = 2)
  length(failed) == 0
}

# Each section returns whether all its cases agree.
sections <- list(
  glm = function() {
    cases <- do.call(rbind, in_parallel(seq_len(replications(7000)), study$run_agreement_case))
    print(table(paste(cases$family, cases$link), cases$verdict))
    cat("\nThe largest differences where they agree (estimates are in standard errors):\n")
    agreed <- cases[cases$verdict == "agrees", c("loglik", "estimate", "error", "forecast")]
    print(signif(vapply(abs(agreed), max, 0), 2))
    failed <- cases[cases$verdict == "disagrees", ]
    if (nrow(failed) > 0) print(failed, digits = 2, row.names = FALSE)
    nrow(failed) == 0
  },
  sizes = function() compare_with("glm()", study$run_sizes_case, study$sizes_tolerances, 2000),
  glmer = function() compare_with("glmer()", study$run_glmer_case, c(0.01, 0.05, 0.02, 0.02)),
  hhh4 = function() compare_with("hhh4()", study$run_hhh4_case, study$hhh4_tolerances)
)
if (!all(vapply(chosen(sections), function(section) section(), NA))) quit(status = 1)
