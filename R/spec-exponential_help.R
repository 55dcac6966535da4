#' Endemic-epidemic models
#'
#' @description
#' An endemic-epidemic model describes the spread of an infection. It splits the expected cases of a
#' unit into an epidemic part, which earlier cases cause, and an endemic part, which would arise
#' anyway. These are the models of `surveillance::hhh4()`. The usual call is
#'
#' ```r
#' poisar(
#'   cases ~ epidemic(own(1), ~ season(52)) +
#'     epidemic(net(power_law(D), normalise = "source"), ~ log(population)) +
#'     endemic(~ trend() + season(52) + offset(log(population))),
#'   family = "negbin", common = TRUE
#' )
#' ```
#'
#' In that model, the expected number of cases of unit \eqn{i} in period \eqn{t} is
#' \deqn{\mu_{it} = \lambda_{it} y_{i,t-1} + \phi_{it} \sum_j w_{ij} y_{j,t-1} + \nu_{it}.}{
#'   mu[i,t] = lambda[i,t] y[i,t-1] + phi[i,t] sum(w[i,] * y[,t-1]) + nu[i,t].}
#' The three parts are transmission within the unit, transmission from other units, and the endemic
#' part. The logs of \eqn{\lambda}{lambda}, \eqn{\phi}{phi} and \eqn{\nu}{nu} are each linear in
#' their own covariates. The weights \eqn{w_{ij}}{w[i,j]} fall with the distance between units.
#'
#' `endemic()` and `epidemic()` need the identity link, which is the default. They can be combined
#' with the [other terms][gab_terms].
#'
#' @section The endemic part:
#' `endemic(~ terms)` adds \eqn{\exp(a + x_{it}' b)}{exp(a + x[i,t]' b)} to the conditional mean,
#' and takes the place of the intercept `omega`. The covariates \eqn{x} come from the one-sided
#' formula, which can have variables, factors, offsets, `trend()` and `season()`. The formula has
#' its own intercept \eqn{a}.
#'
#' The coefficients are on the log scale. They are named `endemic_(Intercept)`, `endemic_trend()`
#' and so on.
#'
#' @section The epidemic part:
#' `epidemic(term, ~ terms)` replaces the coefficient of `term` by a transmission rate,
#' \eqn{\exp(a + x_{it}' b)}{exp(a + x[i,t]' b)}. With `own(1)`, the rate is the expected number of
#' new cases in the unit for each of its cases in the previous period.
#'
#' `term` is `own()`, `cross()` or `net()`, or a `decay()` of one of them. The formula is like the
#' formula of `endemic()`. Its default is `~ 1`, which gives a constant rate. Its covariates are
#' taken from the period of the outcome, and not from the period of the earlier cases.
#'
#' The coefficients are on the log scale, and take the name of the term, as in `alpha1_(Intercept)`
#' and `gamma1_W_log(population)`. Each lag has its own set of coefficients. With
#' [decay()][gab_decay], the transmission rate multiplies the exponentially weighted average, whose
#' decay rate is named `alpha1_decay` as usual.
#'
#' No constraint keeps these terms stable, because a seasonal transmission rate often exceeds 1 for
#' part of the year. The fit warns if the model is unstable overall. In a model of events, the rates
#' are constrained so that every probability lies between 0 and 1.
#'
#' @section Weights that fall with distance:
#' `net(power_law(D))` is a [network term][gab_networks] whose weights are estimated. A neighbour at
#' distance \eqn{D_{ij}}{D[i,j]} gets the weight \eqn{D_{ij}^{-d}}{D[i,j]^-d}. The larger the power
#' \eqn{d}, the more the nearest neighbours dominate.
#'
#' The power is a coefficient named `power_D`. It is always common to all units, and terms that name
#' the same distances have the same power. A power law works under every link, with or without
#' `epidemic()`. It cannot be used with `of = "p"`.
#'
#' `D` is a matrix, a [dist()] object, a sparse matrix from the Matrix package, an igraph graph, or
#' an `nb` object from spdep. For the last two, the distance is the length of the shortest path. A
#' distance of 0 or `Inf` means that two units are not linked, so a sparse `D` stays sparse. A
#' positive diagonal includes the unit's own cases, as in `power_law(D + 1)`.
#'
#' The argument `normalise` of `net()` says how the weights are scaled:
#'
#' | `normalise` | The weights that sum to 1 | What the term uses |
#' |---|---|---|
#' | `TRUE` | those of each unit's neighbours | the neighbours' weighted average |
#' | `"source"` | those from each unit to the others | a share of each neighbour's cases |
#' | `FALSE` | none | the neighbours' weighted sum |
#'
#' `"source"` is the convention of `hhh4()`. It can be used with any network.
#'
#' @section Units that differ:
#' To give each unit its own endemic or epidemic intercept, name the intercept in `by_unit` or in
#' [`random`][gab_random]. An example is `random = c("alpha1_(Intercept)", "endemic_(Intercept)")`.
#' A factor with a level for each unit gives the same fit as `by_unit`.
#'
#' @section Data of class `sts`:
#' The response may be an `sts` object from the package surveillance. The formula can then use the
#' object's `population` and `neighbourhood` by those names. If you have a variable of your own with
#' either name, the formula uses your variable.
#'
#' A power law needs distances, such as orders of neighbourhood. `surveillance::nbOrder()` computes
#' those orders from an adjacency matrix.
#'
#' @section After the fit:
#' [`predict(fit, type = "terms")`][predict.gab_model()] and `plot(fit, "terms")` show how many
#' cases each part explains. [reproduction_number()] shows in which periods an outbreak would grow.
#' The conditional mean is linear in past outcomes, so forecasts of the mean are exact at every
#' horizon. [advance()] adds later weeks to the fit, and [backtest()] tests its forecasts.
#'
#' @references Meyer, S. and Held, L. (2014). Power-law models for infectious disease spread. *The
#'   Annals of Applied Statistics* 8, 1612-1639.
#'
#'   Bracher, J. and Held, L. (2022). Endemic-epidemic models with discrete-time serial interval
#'   distributions for infectious disease prediction. *International Journal of Forecasting* 38,
#'   1221-1233.
#' @seealso `vignette("counts", "gab")` translates each control of `hhh4()`.
#' @examplesIf requireNamespace("surveillance", quietly = TRUE)
#' # Weekly cases of measles in 17 German districts.
#' data("measlesWeserEms", package = "surveillance")
#' fit <- poisar(
#'   measlesWeserEms ~ epidemic(own(1)) +
#'     epidemic(net(power_law(neighbourhood), normalise = "source"), ~ log(population)) +
#'     endemic(~ trend() + season(52) + offset(log(population))),
#'   family = "negbin", common = TRUE
#' )
#' summary(fit)
#'
#' # epidemic(): each case leads to about 0.6 cases in the same district in the next week.
#' exp(coef(fit)[["alpha1_(Intercept)"]])
#'
#' # power_law(): a district two borders away gets about 2% of the weight of an adjacent district.
#' 2^-coef(fit)[["power_neighbourhood"]]
#'
#' # endemic(): at its seasonal peak, the endemic part is about 10 times as high as at its trough.
#' wave <- coef(fit)[c("endemic_season(52)sin1", "endemic_season(52)cos1")]
#' exp(2 * sqrt(sum(wave^2)))
#'
#' # The expected cases that each part explains.
#' plot(fit, "terms")
#'
#' # The reproduction number is 0.76 in every week. It is below 1, so outbreaks die out.
#' range(reproduction_number(fit))
#'
#' # Forecast the next four weeks: the total with its 95% interval, and fan charts of two districts.
#' predict(fit, h = 4, type = "total", seed = 1)
#' plot(predict(fit, h = 4, type = "quantile", seed = 1), units = c("03402", "03457"))
#' @name gab_epidemics
#' @aliases endemic epidemic power_law
NULL
