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
#' @param index For long `data`, a character vector of length 2: its unit and its time column.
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
#'
#' @section Start of the recursion:
#' Let r be the longest lag of an outcome or a covariate. With `init = "mean"`, a unit's mean equals
#' its initial level up to its row r, and the likelihood sums over the later rows. Units that share
#' `omega`, whether it is common or held, all start at the mean of the whole panel. A unit with its
#' own `omega` starts at its own sample mean. With `custom()`, units start together if they share
#' every coefficient. A saved fit keeps the levels that it has.
#'
#' The other rules are those of the package tscount. One value stands for every outcome and mean
#' before the sample, as they enter the recursion, and all rows count:
#' `omega / (1 - the dynamic coefficients)` for `"marginal"`, the first outcome for `"first"`, and 0
#' for `"zero"`. The first of these takes covariates as 0, so it depends on their origin.
#'
#' @section Constraints:
#' Under the identity link the worst case of the recursion stays between 1e-8 and 1 - 1e-8. In the
#' model above, `omega` is at least 1e-8, the other coefficients are not negative, and their sum is
#' at most 1 - 1e-8. Covariates and `signed` terms may take either sign under the same rule, over
#' the range that a covariate has in the whole panel. Under the logit and probit links each
#' feedback coefficient, and their sum, is less than 1 in size, and their sum with the odd lags
#' negated is less than 1. Estimates may lie exactly on a bound.
#'
#' @return A fit, of class `gab`, which is also a [model][gab_model()]. It is plain R data and can
#'   be saved. Besides its methods, three elements are there to be read: `rho`; `search`, which is
#'   `"global"`, `"multistart"` or `"local"`; and `status`, a data frame with a row for each unit:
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
                shocks = c("independent", "common"), control = gab_control()) {
  fit_formula(match.call(), list(
    formula = formula, data = data, index = index, family = "bernoulli", link = check_choice(link),
    common = common, fixed = fixed, start = start, init = check_choice(init),
    shocks = check_choice(shocks), control = control
  ))
}
