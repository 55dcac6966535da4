#' Fit a Generalized Autoregressive Binary model
#'
#' Fits one series or a panel of yes/no events by constrained maximum likelihood. In the
#' interactive model, `y ~ own(1) + cross(1) + feedback(1)`, unit i has an event in period t with
#' probability
#' \deqn{p_{it} = \omega_i + \alpha_i y_{i,t-1} + \gamma_i \bar y_{t-1} + \beta_i p_{i,t-1},}{
#'   p[i, t] = omega[i] + alpha[i] y[i, t-1] + gamma[i] mean(y[, t-1]) + beta[i] p[i, t-1],}
#' independently of the other units given the past. [gab_terms] lists the other terms.
#'
#' @param formula A formula. The response is a vector, or a periods-by-units matrix or its like, or
#'   with `index` a column of `data`: see [gab_data]. On the right are [terms][gab_terms].
#' @param data A data frame or list in which to look for the formula's variables.
#' @param index For long `data`, a character vector: its unit column, and then its time column or
#'   several, as in `c("district", "year", "week")`. A tsibble and a `pdata.frame` have their own.
#' @param link A string: the function of the mean that the terms add up to.
#' @param common `TRUE` if all units share their coefficients, `FALSE` if each has its own, or a
#'   character vector of the coefficients that are shared.
#' @param fixed,start Coefficients to hold, and to start from. Each is a named numeric vector, whose
#'   names may have a unit before them as in [coef()][coef.gab_model()], or a units-by-coefficients
#'   matrix. The global search needs no `start`, but also climbs from one that is given.
#' @param init A string: how the recursion starts. See below.
#' @param shocks A string: whether the units' shocks are `"independent"`, or share a factor with a
#'   `"common"` correlation or a `"dynamic"` one. See below.
#' @param control Options from [gab_control()].
#' @param absent `NA` or `0`: the outcome of a unit in a period for which long `data` has no row.
#'   `0` reads a list of events.
#' @param absorbing A flag: does a unit leave after its first event, as a loan does? See below.
#' @param random A character vector of up to three coefficients that vary over units as normal
#'   [random effects][gab_random], as in `"omega"`. The others are then common.
#' @param by_unit A character vector of the coefficients that each unit has for itself. The others
#'   are then common. Give this or `common`, but not both.
#' @param trials Whole numbers: the size of each [cohort][gab_sizes]. The response then counts its
#'   events. Like the next two, it is a column of `data` or a value shaped as a covariate may be.
#' @param weights Numbers: frequency or sampling [weights][gab_sizes], by unit or by row.
#' @param subset A logical vector, or row numbers: the rows that count in the likelihood. The others
#'   still feed the lags.
#'
#' @section Absorbing events:
#' With `absorbing = TRUE` a unit leaves after its first event: in the data, where a later outcome
#' is an error, and in simulations, forecasts and the bootstrap. Such a model is a discrete hazard,
#' and under the `"cloglog"` link a proportional one. It is nearly always fitted with
#' `common = TRUE`. `own()` would always be 0, and is refused. So a unit that enters late has no
#' rows set aside, but counts from its first wherever the other terms are known; its feedback starts
#' from the initial level. The model has no long run, so [stationary_mean()] and its like refuse it.
#' See `vignette("loans", "gab")`.
#'
#' @section Start of the recursion:
#' Let r be the longest lag of an outcome or a covariate. With `init = "mean"`, a unit's mean equals
#' its initial level up to its row r, and the likelihood sums over the later rows. Units that share
#' `omega`, whether it is common or held, all start at the mean of the whole panel. A unit with its
#' own `omega` starts at its own sample mean. `endemic()` has its intercept in the place of `omega`.
#' With `custom()`, units start together if they share every coefficient. A saved fit keeps the
#' levels that it has.
#'
#' The other rules are those of the package tscount. One value stands for every outcome and mean
#' before the sample, as they enter the recursion, and all rows count:
#' `omega / (1 - the dynamic coefficients)` for `"marginal"`, the first outcome for `"first"`, and 0
#' for `"zero"`. The first of these takes covariates as 0, so it depends on their origin. Under
#' `"first"` a unit's first outcome predicts itself, which biases a panel, so a panel's fit warns.
#'
#' @section Short panels:
#' With many units and few periods, several biases can exceed the standard errors. A warning names
#' each once it is put at two thirds of a standard error, which depends on N / T and on how
#' persistent the units are.
#'
#' * Units that have their own `omega`, or a dummy each, bias the coefficients that they share
#'   (Nickell, 1981). Use [bias_correct()], or [random effects][gab_random].
#' * Random effects bias `own()` and `feedback()`, unless the formula has `initial()`.
#' * Units that start together do not start where they really were, and feedback remembers it.
#'
#' A pooled fit takes any differences between units for persistence. Its
#' [summary()][summary.gab_fit] tests for that. See `vignette("short-panels", "gab")`.
#'
#' @section Shocks:
#' Units may share a Gaussian factor, so that their shocks have the correlation `rho`. It is
#' estimated by maximum likelihood given the fitted means, and the coefficients stay as they are.
#' Forecasts of the total, simulation, the bootstrap and backtests use it, and
#' [confint()][confint.gab_fit()] gives its interval.
#'
#' A `"dynamic"` correlation is driven by its score (Creal, Koopman and Lucas, 2013). With
#' `f = qlogis(rho) / 2`, and `s[t]` the slope in `f` of period t's log-likelihood,
#' `f[t + 1] = f0 + persistence * (f[t] - f0) + reaction * s[t]`. So it rises after a period with a
#' surprising total, and each value uses earlier periods only. It stays between 0.0001 and 0.99.
#' The fit's `rho` is the correlation at `f0`, where the path starts and to which it reverts;
#' `rho_dynamics` has the other two estimates, and `rho_path` each period's correlation. Where the
#' units show no correlation, `rho` and its path are 0.
#'
#' @section Redundant terms:
#' Collinearity is judged on the rows in the likelihood. A dummy or a factor's column that adds
#' nothing there is dropped, with a message, as [glm()] drops it: its coefficient is held at 0, and
#' is no degree of freedom. So is a covariate that dummies account for, and a covariate or a `net()`
#' term that adds nothing in some unit's own rows. Any other collinear covariate is an error.
#'
#' @section Constraints:
#' Under the identity link the worst case of the recursion stays between 1e-8 and 1 - 1e-8. In the
#' model above, `omega` is at least 1e-8, the other coefficients are not negative, and their sum is
#' at most 1 - 1e-8. Covariates and `signed` terms may take either sign under the same rule. The
#' worst case is over all past outcomes, and over the rows of covariates that occur in each unit:
#' those in the likelihood, and those whose mean a later row reads. So no fit depends on a factor's
#' reference level, a polynomial's basis, or a covariate's origin or scale.
#'
#' Under the other links each feedback coefficient, and their sum, is less than 1 in
#' size, and their sum with the odd lags negated is less than 1. `gab_control(stationary = FALSE)`
#' lifts these bounds. Estimates may lie exactly on a bound.
#'
#' @return A fit, of class `gab`, which is also a [model][gab_model()]. It is plain R data and can
#'   be saved. Besides its methods, some elements are there to be read: those under "Shocks";
#'   `search`, which is `"global"`, `"multistart"` or `"local"` (see [gab_control()]); and
#'   `status`, a data frame with a row for each unit:
#'
#'   * `loglik`, `nobs`: its log-likelihood and the number of terms in it.
#'   * `converged`: whether its search converged.
#'   * `constraints`: those that bind, as text.
#'   * `drift`: whether past outcomes have no effect, so that the fit is only a drift from the
#'     initial value and says nothing about feedback.
#'   * `degenerate`: whether it has no events, or nothing but events. If all coefficients are
#'     common, whether the whole panel has.
#'   * `diverging`: a coefficient that goes to infinity, as under perfect separation, or `NA`.
#'   * `passes`: how often its likelihood was evaluated.
#' @references Bykhovskaya, A. and Meddahi, N. (2026). Generalized Autoregressive Multivariate
#'   Models: From Binary to Poisson. \doi{10.48550/arXiv.2604.14394}
#'
#'   Creal, D., Koopman, S. J. and Lucas, A. (2013). Generalized autoregressive score models with
#'   applications. *Journal of Applied Econometrics* 28, 777-795.
#'
#'   Nickell, S. (1981). Biases in dynamic models with fixed effects. *Econometrica* 49, 1417-1426.
#' @examples
#' train <- sp100[rownames(sp100) < "2023", ]
#' fit <- gab(train ~ own(1) + cross(1) + feedback(1))
#' summary(fit)
#'
#' gab(train ~ own(1) + cross(1) + feedback(1), link = "logit", common = TRUE)
#' @export
gab <- function(formula, data = NULL, index = NULL,
                link = c("identity", "logit", "probit", "cloglog"), common = FALSE, fixed = NULL,
                start = NULL, init = c("mean", "marginal", "first", "zero"),
                shocks = c("independent", "common", "dynamic"), control = gab_control(),
                absent = NA, absorbing = FALSE, random = NULL, by_unit = NULL, trials = NULL,
                weights = NULL, subset = NULL) {
  sizes <- list(
    trials = unevaluated(substitute(trials), trials),
    weights = unevaluated(substitute(weights), weights),
    subset = unevaluated(substitute(subset), subset)
  )
  fit_formula(match.call(), list(
    formula = formula, data = data, index = index, family = "bernoulli",
    link = choose_link(link, "bernoulli"), common = if (!missing(common)) common, fixed = fixed,
    start = start, init = check_choice(init), shocks = check_choice(shocks), control = control,
    absent = absent, absorbing = absorbing, random = random, by_unit = by_unit,
    sizes = drop_null(sizes), env = parent.frame()
  ))
}

#' Fit a Poisson autoregression
#'
#' Fits one series or a panel of counts by constrained maximum likelihood. In the linear (1,1)
#' model, `y ~ own(1) + feedback(1)`, the count of period t is Poisson with intensity
#' \deqn{\lambda_t = \omega + \alpha y_{t-1} + \beta \lambda_{t-1}.}{
#'   lambda[t] = omega + alpha y[t-1] + beta lambda[t-1].}
#' Under the log link the same recursion holds for \eqn{\log \lambda_t}{log(lambda[t])}, with
#' \eqn{\log(1 + y_{t-1})}{log(1 + y[t-1])} in place of the count. All [terms][gab_terms] apply.
#'
#' @param exposure Numbers: the [size][gab_sizes] of each unit, such as its population. The terms
#'   then model a rate.
#' @param weights Numbers: frequency or sampling [weights][gab_sizes], by unit or by row. Like
#'   `exposure` and `subset`, it is a column of `data` or a value shaped as a covariate may be.
#' @inheritParams gab
#' @inheritParams gab_model
#' @inheritSection gab Start of the recursion
#' @inheritSection gab Short panels
#' @inheritSection gab Shocks
#' @inheritSection gab Redundant terms
#'
#' @section Constraints:
#' Under the identity link the intensity is at least 1e-8 over the rows of covariates that occur, as
#' in [gab()], and the dynamic coefficients are not negative. The dispersion may be 0, which is the
#' Poisson model.
#'
#' For stability, a unit's `own()` and `feedback()` coefficients sum to less than 1. Under the log
#' link each of them, and their sum, is less than 1 in size, and feedback is limited as under the
#' logit link of [gab()]. If all the dynamic coefficients are common, or `init = "marginal"`, those
#' of `cross()` and `net()` are bounded with them. Otherwise they are free, since units may differ
#' in size, and the fit warns if the panel's spectral radius is 1 or more.
#' `gab_control(stationary = FALSE)` lifts the bounds of this paragraph. A fit that stops on one of
#' them warns that the counts may be growing. No such bound applies to [epidemic()][gab_epidemics].
#'
#' @return A fit of class `poisar`, with the elements and methods of one from [gab()]. Its
#'   log-likelihood includes the term in `log(y!)`.
#' @examples
#' total <- rowSums(sp100)
#' summary(poisar(total ~ own(1) + feedback(1)))
#' poisar(total ~ own(c(1, 5)) + feedback(1), link = "log", family = "negbin")
#' @export
poisar <- function(formula, data = NULL, index = NULL, link = c("identity", "log"),
                   family = c("poisson", "negbin"), common = FALSE, fixed = NULL, start = NULL,
                   init = c("mean", "marginal", "first", "zero"), control = gab_control(),
                   shocks = c("independent", "common", "dynamic"), absent = NA, random = NULL,
                   by_unit = NULL, exposure = NULL, weights = NULL, subset = NULL) {
  family <- check_choice(family)
  sizes <- list(
    exposure = unevaluated(substitute(exposure), exposure),
    weights = unevaluated(substitute(weights), weights),
    subset = unevaluated(substitute(subset), subset)
  )
  fit_formula(match.call(), list(
    formula = formula, data = data, index = index, family = family,
    link = choose_link(link, family), common = if (!missing(common)) common, fixed = fixed,
    start = start, init = check_choice(init), shocks = check_choice(shocks), control = control,
    absent = absent, absorbing = FALSE, random = random, by_unit = by_unit,
    sizes = drop_null(sizes), env = parent.frame()
  ))
}

#' Fit again with changes
#'
#' As [stats::update()]. A fit does not keep the environment of its formula, so the formula's
#' variables are looked up where `update()` is called. The call does not have any rows that
#' [advance()] added.
#'
#' @param object A fit from [gab()] or [poisar()].
#' @param formula A formula of changes, as for [stats::update.formula()].
#' @param ... Arguments to change or add; `NULL` removes one.
#' @param evaluate A flag: fit, rather than return the call?
#' @return A fit, or a call.
#' @examples
#' fit <- gab(sp100[, 1:5] ~ own(1) + cross(1) + feedback(1))
#' update(fit, . ~ . - own(1), common = TRUE)
#' @export
update.gab_fit <- function(object, formula, ..., evaluate = TRUE) {
  # Only the call and the formula are read, and every format has them.
  check_format(object)
  if (!is.call(object[["call"]]) || !is_formula(object[["formula"]])) refuse_element("call")
  call <- as.list(object$call)
  if (!missing(formula)) {
    call$formula <- as.call(as.list(stats::update.formula(object$formula, formula)))
  }
  changes <- as.list(match.call(expand.dots = FALSE)$...)
  if (sum(nzchar(names(changes))) < length(changes)) {
    abort("argument", "Each argument to change must be named.")
  }
  new_data <- "data" %in% names(changes) ||
    (!missing(formula) && !identical(call$formula[[2]], object$formula[[2]]))
  if (!new_data) check_rows_in_call(object, check_flag(evaluate))
  call <- as.call(utils::modifyList(call, changes))
  if (check_flag(evaluate)) eval(call, parent.frame()) else call
}

# A fit's call lacks the rows that advance() added. That is an error if the estimates used them, and
# otherwise is to be `mentioned`.
check_rows_in_call <- function(fit, mentioned) {
  if (isTRUE(fit[["appended"]])) {
    abort(
      "appended",
      "This fit was estimated on rows that `advance()` added, which its call does not have.",
      "Give all the rows to `update()`, as `data` or as the response, and use that fit."
    )
  }
  if (mentioned && !is.null(fit[["history"]])) {
    inform("appended", "The new fit is of the sample, without the rows that `advance()` added.")
  }
}
