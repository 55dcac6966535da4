#' Compare nested fits
#'
#' @description
#' `anova()` tests whether a larger model fits the data better than a smaller model that is a
#' special case of it. With more than two fits, each fit is tested against the next larger fit.
#'
#' The usual call is `anova(small, large)`, which gives a likelihood ratio test. If counts are
#' overdispersed or units move together, use `anova(small, large, test = "score", type = "robust")`.
#'
#' @section Which fits can be compared:
#' The fits must have the same outcomes, trials or exposures, weights and link, and the same values
#' of `init` and `absorbing`. Compare fits that are not nested with [AIC()].
#'
#' A fit with longer lags leaves more initial periods out of its likelihood. The fits are therefore
#' first estimated again on the observations that they all use. The log-likelihoods in the table can
#' then differ from those of [logLik()].
#'
#' Terms are matched by the series and the lag that they use, and not by the names of their
#' coefficients. A term such as `own(1)` is nested in `decay(own(1))`. The intercept `omega` is
#' nested in an `endemic()` term that has an intercept and no offset.
#'
#' @section Which test to use:
#' * The likelihood ratio test is the default. It assumes that the model's variance is right.
#' * The Wald test uses only the estimates of the larger fit.
#' * The score test uses only the estimates of the smaller fit. The score is replaced by its
#'   residual from a regression on the scores of the smaller fit's coefficients. The test is
#'   therefore valid even if those coefficients are on a constraint.
#'
#' With `type = "robust"`, the Wald and score tests remain valid when counts are overdispersed or
#' units move together. Only these robust tests are valid for a Poisson fit to overdispersed counts,
#' and the other tests then give a warning.
#'
#' @section How the p-value is computed:
#' By default, the p-value comes from the chi-squared distribution only where that distribution is
#' known to apply. Otherwise it comes from a parametric bootstrap, which simulates `nsim` panels
#' from the smaller fit and fits both models to each panel. The heading of the table states the
#' method, and the reason for a bootstrap.
#'
#' The likelihood ratio test uses the bootstrap in these cases:
#'
#' 1. The smaller model is on the boundary of the larger model. This happens when you drop a term
#'    whose coefficient cannot be negative.
#' 2. The larger model estimates feedback that is unidentified, or nearly so, under the smaller
#'    model. Feedback is treated in this way if it has several lags, or if its standard error at the
#'    smaller fit's estimates is more than a tenth of `1 - beta^2`. The same limit applies to the
#'    rate of a `decay()` term.
#' 3. The smaller model drops a coefficient of a nonlinear term, a whole `epidemic()` term or a
#'    power law. Another coefficient may then be unidentified.
#' 4. There are few events for the number of coefficients, or the panel is so [short][gab()] that
#'    unit-specific intercepts bias the common coefficients.
#' 5. The fits have feedback, and their initial means differ.
#' 6. A fit has a common shock.
#'
#' The Wald and score tests use the bootstrap in cases 2, 3 and 4. They use it in case 6 unless they
#' are robust and clustered by period, or by both period and unit. A robust test also uses the
#' bootstrap if there are few clusters for its degrees of freedom. In cases 1 and 5 both tests stay
#' chi-squared, and in case 1 the Wald test is conservative.
#'
#' Two rules keep a bootstrap p-value from being too small:
#'
#' * If the feedback of the smaller fit improves its log-likelihood by no more than noise would, the
#'   panels are simulated without that feedback.
#' * If some units of the smaller fit are on a constraint, and the panel is short or the decay rates
#'   are unit-specific, the larger of the bootstrap and chi-squared p-values is reported. This rule
#'   applies only with `method = "auto"`.
#'
#' @section Testing a random effect:
#' Only the likelihood ratio can test a [random effect][gab_random]. A standard deviation of 0 is on
#' the boundary, so the statistic is compared with a mixture of chi-squared distributions with
#' binomial weights (Self and Liang, 1987). If the smaller fit has feedback and no random effect, it
#' is first estimated again, with its recursion started in the same way as that of the larger fit.
#'
#' @param object,... Two or more nested fits of the same outcomes, from [gab()] or [poisar()], in
#'   any order.
#' @param method A string: how to compute the p-value. `"chisq"` uses the chi-squared distribution,
#'   and `"bootstrap"` uses a parametric bootstrap. `"auto"` chooses between them, by the rules in
#'   [anova()][anova.gab_fit()].
#' @param nsim A whole number: the number of bootstrap replicates. The replicates run in parallel if
#'   you have set a [parallel plan][gab_parallel].
#' @param test A string: `"lr"` for the likelihood ratio test, `"wald"` or `"score"`. The names
#'   `"Chisq"`, `"LRT"` and `"Rao"`, which [anova.glm()] uses, are also accepted.
#' @param type,bread,cluster Strings, or a formula for `cluster`: the covariance matrix that a Wald
#'   or score test uses. See [vcov()][vcov.gab_fit()].
#' @inheritParams simulate.gab_model
#' @references Self, S. G. and Liang, K.-Y. (1987). Asymptotic properties of maximum likelihood
#'   estimators and likelihood ratio tests under nonstandard conditions. *Journal of the American
#'   Statistical Association* 82, 605-610.
#' @seealso [drop1()][drop1.gab_fit()] tests each term of a fit in turn.
#' @return A data frame of class `anova`, with one row for each fit and the smallest model first.
#'   The last three columns compare a fit with the fit in the row above.
#'   * `Estimates`: the number of estimated coefficients.
#'   * `logLik`, `AIC`: the log-likelihood and the AIC, on the observations that all fits use.
#'   * `Df`: the degrees of freedom of the test.
#'   * `LR`, `Wald` or `Score`: the test statistic.
#'   * `Pr(>LR)`, `Pr(>Wald)` or `Pr(>Score)`: the p-value.
#' @examples
#' y <- sp100[1:1000, 1:10]
#' full <- gab(y ~ own(1) + cross(1) + feedback(1), common = TRUE)
#'
#' # Does a stock's own past matter? Its coefficient cannot be negative, so the p-value comes from a
#' # bootstrap. A small `nsim` keeps the example fast: use the default in real work.
#' without_own <- update(full, . ~ . - own(1))
#' anova(without_own, full, nsim = 19, seed = 1)
#'
#' # Do the other stocks matter? The robust score test allows stocks to fall together.
#' without_cross <- update(full, . ~ . - cross(1))
#' anova(without_cross, full, test = "score", type = "robust", nsim = 19, seed = 1)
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
      "The likelihood ratio test cannot use `type = \"{errors$type}\"`.",
      "Use `test = \"wald\"` or `test = \"score\"`, or leave out `type`."
    )
  }
  list(test = test, method = method, nsim = check_count(nsim), errors = errors)
}

# Build the `anova` table. `tests` has a result of `test_nested()` for each fit except the first.
# `notes` are the lines of the heading that follow the title.
test_table <- function(fits, tests, plan, notes) {
  loglik <- vapply(fits, function(fit) sum(fit$status$loglik), 0)
  size <- vapply(fits, count_estimates, 0)
  part <- function(name) c(NA, vapply(tests, `[[`, 0, name))
  table <- data.frame(size, loglik, 2 * size - 2 * loglik, part("df"), part("statistic"), part("p"))
  name <- c(lr = "LR", wald = "Wald", score = "Score")[[plan$test]]
  names(table) <- c("Estimates", "logLik", "AIC", "Df", name, sprintf("Pr(>%s)", name))
  title <- if (isFALSE(plan$tested)) {
    "Comparison of fits"
  } else if (plan$test == "lr") {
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
      "`test = \"{plan$test}\"` cannot test whether a random effect has a spread of 0.",
      "When its standard deviation is 0, the score is always 0 and the estimate is not normal.",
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
      how <- paste("chi-squared, which gave a larger p-value than a", found$how)
      found <- list(p = chisq$p, how = how)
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
