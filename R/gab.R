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
#' @param shocks `"independent"`, or `"common"` to estimate also the correlation `rho` of a Gaussian
#'   factor that all units' shocks share, by maximum likelihood given the fitted means. The
#'   coefficients stay as they are. Simulation, the bootstrap and forecasts of the total use it.
#' @param control Options from [gab_control()].
#' @param absent `NA` or `0`: the outcome of a unit in a period for which long `data` has no row.
#'   `0` reads a list of events.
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
#' for `"zero"`. The first of these takes covariates as 0, so it depends on their origin.
#'
#' @section Short panels:
#' With many units and few periods, two biases can exceed the standard errors. A warning names
#' either once it is put at two thirds of a standard error, which depends on N / T and on how
#' persistent the units are.
#'
#' * Units that have their own `omega`, or a dummy each, bias the coefficients that they share
#'   (Nickell, 1981).
#' * Units that start together do not start where they really were, and feedback remembers it.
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
#' Under the logit and probit links each feedback coefficient, and their sum, is less than 1 in
#' size, and their sum with the odd lags negated is less than 1. `gab_control(stationary = FALSE)`
#' lifts these bounds. Estimates may lie exactly on a bound.
#'
#' @return A fit, of class `gab`, which is also a [model][gab_model()]. It is plain R data and can
#'   be saved. Besides its methods, three elements are there to be read: `rho`; `search`, which is
#'   `"global"`, `"multistart"` or `"local"` (see [gab_control()]); and `status`, a data frame with
#'   a row for each unit:
#'
#'   * `loglik`, `nobs`: its log-likelihood and the number of terms in it.
#'   * `converged`: whether its search converged.
#'   * `constraints`: those that bind, as text.
#'   * `drift`: whether past outcomes have no effect, so that the fit is only a drift from the
#'     initial value and says nothing about feedback.
#'   * `degenerate`: whether it has no events, or nothing but events.
#'   * `diverging`: a coefficient that perfect separation drives to infinity, or `NA`.
#'   * `passes`: how often its likelihood was evaluated.
#' @references Bykhovskaya, A. and Meddahi, N. (2026). Generalized Autoregressive Multivariate
#'   Models: From Binary to Poisson. \doi{10.48550/arXiv.2604.14394}
#'
#'   Nickell, S. (1981). Biases in dynamic models with fixed effects. *Econometrica* 49, 1417-1426.
#' @examples
#' train <- sp100[rownames(sp100) < "2023", ]
#' fit <- gab(train ~ own(1) + cross(1) + feedback(1))
#' summary(fit)
#'
#' gab(train ~ own(1) + cross(1) + feedback(1), link = "logit", common = TRUE)
#' @export
gab <- function(formula, data = NULL, index = NULL, link = c("identity", "logit", "probit"),
                common = FALSE, fixed = NULL, start = NULL,
                init = c("mean", "marginal", "first", "zero"),
                shocks = c("independent", "common"), control = gab_control(), absent = NA) {
  fit_formula(match.call(), list(
    formula = formula, data = data, index = index, family = "bernoulli", link = check_choice(link),
    common = common, fixed = fixed, start = start, init = check_choice(init),
    shocks = check_choice(shocks), control = control, absent = absent
  ))
}
