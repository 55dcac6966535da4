# The largest of many score statistics, and its bootstrap, for `intervention_test()` and
# `linearity_test()`.

# The score `statistic` and `rank` of each candidate, from the core's score_tests.h.
# `alternatives` is a list of a `kind` and its settings, which the C++ core reads. If all the
# fit's coefficients are fixed, they are treated as estimates made elsewhere.
score_statistics <- function(fit, alternatives, design = design_of(fit)) {
  external <- !anyNA(fit$fixed)
  if (external) fit$fixed[, is_shown(fit)] <- NA
  estimated <- is.na(fit$fixed)
  common <- is_common(fit)
  nuisance <- list(
    specific = t(t(estimated) & !common) + 0, common = which(common & estimated[1, ]),
    constrained = any(is_constrained(fit) | !fit$status$converged), external = external
  )
  rebased <- rebase_fit(fit, design)
  found <- core_score_tests(
    rebased$design, rebased$fit$coefficients, nuisance, alternatives, threads_for(fit)
  )
  if (anyNA(found$statistic)) {
    abort(
      "explosive",
      "There is no score statistic, because the fit's conditional means leave their valid range.",
      "Check any fixed coefficients, and check the fit with `stability()`."
    )
  }
  found
}

# Test a fit by the largest of several score statistics. Returns an `htest` for the caller to
# complete. `statistics` must be a function of this package. Called with a fit and `arguments`, it
# returns a list with a vector `statistic`; `observed` is that list for `fit`.
largest_score_test <- function(fit, observed, statistics, arguments, method, nsim, seed) {
  largest <- max(observed$statistic)
  alone <- length(observed$statistic) == 1
  p <- if (alone) stats::pchisq(largest, observed$rank, lower.tail = FALSE) else NA_real_
  if (check_count(nsim, 0) > 0) {
    source <- without_spurious_feedback(fit)
    draws <- bootstrap(source, list(fit), nsim, seed, measure_largest, statistics, arguments)
    p <- bootstrap_p(draws, largest)
    method <- sprintf("%s, with a bootstrap of %s", method, count_of(ncol(draws), "replicate"))
  }
  if (!is.na(p) && p < 0.1) warn_if_unmodelled(fit)
  structure(class = "htest", drop_null(list(
    statistic = stats::setNames(largest, if (alone) "score" else "largest score"),
    parameter = if (alone) c(df = observed$rank), p.value = p, method = method,
    data.name = deparse1(fit$formula)
  )))
}

# The largest score statistic of one bootstrap replicate.
measure_largest <- function(refits, statistics, arguments) {
  max(0, do.call(statistics, c(refits, arguments))$statistic)
}

# Warn of overdispersion, since the bootstrap reproduces only the variance that the fit models.
warn_if_unmodelled <- function(fit) {
  found <- overdispersion(fit)
  remedies <- overdispersion_remedies(fit)
  if (!is.null(found) && length(remedies) > 0) {
    warn(
      "overdispersion",
      "The data have {signif(found$ratio, 3)} times the variance that the fit implies. This \\
       p-value is too small, unless the effect being tested causes the extra variance.",
      "Fit the model with {paste(remedies, collapse = ' or ')}, and test again."
    )
  }
}
