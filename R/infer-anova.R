#' Tests of nested fits
#'
#' Tests each fit against the next larger one. Fits with shorter lags have more terms in their
#' likelihood, so they are first fitted again on the rows that all have.
#'
#' A term is matched by what it reads, and not by its name. A bare term is nested in its `decay()`,
#' and `omega` in an `endemic()` term that has an intercept and no offset.
#'
#' The Wald test needs only the larger fit's estimates, and the score test only the smaller's. With
#' `type = "robust"` both hold where the likelihood ratio does not: when counts are overdispersed,
#' or units move together. The score is taken less its regression on the scores of the smaller fit's
#' coefficients, so it does not matter whether those are on a constraint.
#'
#' By default the p-value is chi-squared only where that is known to hold. It comes from a
#' parametric bootstrap of the smaller fit, and the heading says why, when
#' * the smaller model lies on the boundary of the larger, as when a term is dropped whose
#'   coefficient cannot be negative;
#' * the larger estimates feedback that the smaller leaves unidentified, or nearly so: its standard
#'   error there is over a tenth of `1 - beta^2`, or it has several lags;
#' * the smaller drops a coefficient of a nonlinear term, which may leave another unidentified;
#' * there are few events for the number of coefficients, or [short series][gab()] with their own
#'   `omega` bias the common ones;
#' * the fits have feedback and start at different levels; or
#' * units share a shock.
#'
#' A [random effect][gab_random] is tested by the likelihood ratio, against a mixture of chi-squares
#' with binomial weights (Self and Liang, 1987). A pooled fit with feedback is first fitted again
#' with the start that the random fit has.
#'
#' The Wald and score tests stay chi-squared on the boundary, where the first is conservative; with
#' different starts; and, if they are clustered by period, with a shared shock. They are also
#' bootstrapped when they have few clusters for their degrees of freedom.
#'
#' The bootstrap leaves out any feedback of the smaller fit that is no more than noise would give.
#' Where units are on a constraint, in a short panel or with rates of their own, the larger of the
#' two p-values is given. For Poisson fits to overdispersed counts only a robust test holds, and the
#' others warn.
#'
#' @param object,... Two or more nested fits of the same outcomes, in any order.
#' @param method A string: `"auto"` chooses as above; `"chisq"` and `"bootstrap"` do not.
#' @param nsim A count: the bootstrap's replicates, which run on your [plan][gab_parallel].
#' @param test A string: the likelihood ratio, Wald or score test. The names that [anova.glm()] has
#'   for them work too.
#' @param type,bread,cluster Strings, or for `cluster` a formula: the covariance of a Wald or score
#'   test, as in [vcov()][vcov.gab_fit()].
#' @inheritParams simulate.gab_model
#' @references Self, S. G. and Liang, K.-Y. (1987). Asymptotic properties of maximum likelihood
#'   estimators and likelihood ratio tests under nonstandard conditions. *Journal of the American
#'   Statistical Association* 82, 605-610.
#' @seealso [drop1()][drop1.gab_fit()], to test each term in turn.
#' @return A table of class `anova`, smallest model first, with each one's number of `Estimates`,
#'   `logLik` and `AIC`; and against the one before, `Df`, the statistic `LR`, `Wald` or
#'   `Score`, and its p-value, as in `Pr(>LR)`.
#' @examples
#' y <- sp100[1:1000, 1:10]
#' full <- gab(y ~ own(1) + cross(1) + feedback(1), common = TRUE)
#' anova(update(full, . ~ . - own(1)), full, nsim = 19, seed = 1)
#' alone <- update(full, . ~ . - cross(1))
#' anova(alone, full, test = "score", type = "robust", nsim = 19, seed = 1)
#' @export
anova.gab_fit <- function(object, ..., method = c("auto", "chisq", "bootstrap"), nsim = 499,
                          seed = NULL, test = c("lr", "wald", "score"),
                          type = c("fisher", "hessian", "robust"), bread = c("fisher", "hessian"),
                          cluster = c("period", "unit", "both")) {
  fits <- common_sample(list(object, ...))
  fits <- fits[order(vapply(fits, count_estimates, 0))]
  errors <- choose_errors(fits[[length(fits)]], type, bread, cluster, mention = FALSE)
  plan <- plan_test(test, check_choice(method), nsim, errors)
  if (plan$errors$type != "robust") warn_if_overdispersed(fits)
  tests <- with_seed(seed, Map(test_nested, fits[-length(fits)], fits[-1], list(plan)))
  test_table(fits, tests, plan, c(
    sprintf("Model %d: %s", seq_along(fits), vapply(fits, describe_nested, "")),
    sprintf(
      "Test of %d against %d: %s", seq_along(tests), seq_along(tests) + 1,
      vapply(tests, `[[`, "", "how")
    )
  ))
}

# Validate the options of a test, and return them as a list. `errors` is from `choose_errors()`.
plan_test <- function(test = c("lr", "wald", "score"), method, nsim, errors) {
  synonyms <- c(Chisq = "lr", LRT = "lr", LR = "lr", Wald = "wald", Rao = "score")
  if (is_among(test, names(synonyms), 1)) test <- synonyms[[test]]
  test <- check_choice(test)
  if (test == "lr" && errors$type != "fisher") {
    abort(
      "argument",
      "A likelihood ratio has no `type = \"{errors$type}\"`. Use `test = \"wald\"` or \"score\"."
    )
  }
  list(test = test, method = method, nsim = check_count(nsim), errors = errors)
}

# The `anova` table. `tests` has a result of `test_nested()` for each fit but the first, and `notes`
# has the heading's lines after the title.
test_table <- function(fits, tests, plan, notes) {
  loglik <- vapply(fits, function(fit) sum(fit$status$loglik), 0)
  size <- vapply(fits, count_estimates, 0)
  part <- function(name) c(NA, vapply(tests, `[[`, 0, name))
  table <- data.frame(size, loglik, 2 * size - 2 * loglik, part("df"), part("statistic"), part("p"))
  name <- c(lr = "LR", wald = "Wald", score = "Score")[[plan$test]]
  names(table) <- c("Estimates", "logLik", "AIC", "Df", name, sprintf("Pr(>%s)", name))
  title <- if (plan$test == "lr") {
    "Likelihood ratio tests"
  } else {
    sprintf("%s tests (%s covariance)", name, describe_errors(plan$errors))
  }
  title <- sprintf("%s, on %s\n", title, count_of(nobs(fits[[1]]), "observation"))
  structure(table, heading = c(title, notes, ""), class = c("anova", "data.frame"))
}

# Test two nested fits on a common sample. Returns the `statistic`, its `df`, the p-value `p`, and
# `how`, a description of the p-value's method.
test_nested <- function(small, large, plan) {
  check_nested(small, large)
  df <- count_estimates(large) - count_estimates(small)
  spreads <- count_tested_spreads(small, large)
  if (spreads > 0 && plan$test != "lr") {
    abort(
      "random",
      "At a spread of 0 the score is 0 and the estimate is not normal, so there is no {plan$test} \\
       test of it.",
      "Use `test = \"lr\"`."
    )
  }
  statistic <- tryCatch(
    nested_statistic(list(small, large), plan),
    gab_error_singular = function(error) {
      warn("singular", "{conditionMessage(error)}")
      NA_real_
    }
  )
  chisq <- list(p = stats::pchisq(statistic, df, lower.tail = FALSE), how = "chi-squared")
  if (spreads > 0) {
    how <- sprintf("mixture of chi-squares with %d to %d Df", df - spreads, df)
    chisq <- list(p = mixture_p(statistic, df, spreads), how = how)
  }
  reason <- irregularity(small, large, plan)
  drawn <- switch(plan$method, auto = !is.null(reason), chisq = FALSE, bootstrap = TRUE)
  found <- chisq
  if (drawn && !is.na(statistic)) {
    found <- bootstrap_nested(small, large, plan, statistic, reason)
    if (plan$method == "auto" && chisq$p > found$p && overconstrains_replicates(small)) {
      found <- list(p = chisq$p, how = paste("chi-squared, being above a", found$how))
    }
  }
  c(list(statistic = statistic, df = df), found)
}

# The bootstrap p-value `p` and its description `how`. `reason` is from `irregularity()`.
bootstrap_nested <- function(small, large, plan, statistic, reason) {
  shocks <- c("rho", "rho_dynamics")
  if (large$rho > small$rho) small[shocks] <- list(large$rho, large$rho_dynamics)
  source <- without_spurious_feedback(small)
  draws <- bootstrap(source, list(small, large), plan$nsim, NULL, nested_statistic, plan)
  list(
    p = bootstrap_p(draws, statistic),
    how = toString(c(sprintf("bootstrap of %s", count_of(ncol(draws), "replicate")), reason))
  )
}

# Will noisy intercepts or unit-specific decay rates put more units on a constraint in bootstrap
# replicates than under the true model? The constraints then restrict the tested coefficients, and
# the bootstrap statistics are too small.
overconstrains_replicates <- function(fit) {
  by_unit <- any_estimated(fit$fixed) & !is_common(fit)
  noisy <- any(by_unit & coefficient_roles(fit$spec) == "rate") ||
    intercept_bias(fit) > notable_bias
  limiting <- c("lowest_mean", "highest_sum", "feedback_sum", "alternating_sum")
  noisy && any(fit$binding$joint[, limiting])
}
