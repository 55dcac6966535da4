#' Endemic-epidemic models
#'
#' An endemic-epidemic model splits the expected cases of a unit into those that earlier cases cause
#' and those that would arise anyway. These are the models of `surveillance::hhh4()`. Their terms
#' are for the identity link, and combine with all the [other terms][gab_terms].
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
#' [predict(type = "terms")][predict.gab_model()] and `plot(fit, "terms")` show how many cases each
#' part explains. [reproduction_number()] says in which periods an outbreak would grow. The mean is
#' linear in past outcomes, so mean forecasts are exact at every horizon.
#'
#' @section The endemic part:
#' `endemic(~ terms)` adds the exponential of a linear predictor, and takes the place of `omega`.
#' Its formula takes covariates, factors, offsets, `trend()` and `season()`, and has an intercept.
#' The coefficients are named `endemic_(Intercept)`, `endemic_trend()` and so on.
#'
#' @section Rates of transmission:
#' `epidemic(term, ~ terms)` multiplies what `term` reads by a rate, which is the exponential of a
#' linear predictor. The term is `own()`, `cross()` or `net()`, or a `decay()` of one of them. The
#' formula is like that of `endemic()`, and is `~ 1` by default. Its covariates are read in the
#' period of the outcome, not in that of the earlier cases.
#'
#' The coefficients take the term's name, as in `alpha1_(Intercept)` and `gamma1_W_log(population)`.
#' Each lag has its own set. With `decay()`, the rate multiplies the exponential average, whose own
#' coefficient is `alpha1_decay` as usual.
#'
#' No bound keeps these terms stable, because a seasonal rate often passes 1 for part of the year. A
#' fit warns if the model is unstable on the whole. For events, the rates are constrained so that
#' every probability lies in \[0, 1\].
#'
#' @section Weights that fall with distance:
#' `net(power_law(D))` gives a neighbour at distance `D` the weight `D^-d`, and estimates the power
#' `d`. That coefficient is named `power_D`. It is always common to all units, and terms that name
#' the same distances share it. A power law works under every link, with or without `epidemic()`.
#'
#' `D` is a matrix, a [dist()] object, a sparse Matrix, an igraph, or spdep's `nb`. In the last two,
#' the distance is the length of the shortest path. A distance of 0 or `Inf` means no link, so a
#' sparse `D` stays sparse. A positive diagonal includes the unit itself, as in `power_law(D + 1)`.
#'
#' | `normalise` | The weights that sum to 1 | What the term reads |
#' |---|---|---|
#' | `TRUE` | those of each unit's neighbours | the neighbours' weighted mean |
#' | `"source"` | those from each unit to the others | a share of each neighbour's cases |
#' | `FALSE` | none | the neighbours' weighted sum |
#'
#' `"source"` is the convention of `hhh4()`, and applies to any network. A power law does not take
#' `of = "p"`.
#'
#' @section Units that differ:
#' To give each unit its own level, name an intercept in `by_unit` or in [`random`][gab_random], as
#' in `random = c("alpha1_(Intercept)", "endemic_(Intercept)")`. A factor with a level for each unit
#' gives the same fit as `by_unit`.
#'
#' @section Data of class `sts`:
#' If the response is an `sts` object, the formula can name its `population` and its
#' `neighbourhood`. A variable of your own with either name is used instead. A power law needs
#' orders of neighbourhood, which `surveillance::nbOrder()` computes from an adjacency matrix.
#'
#' @references Meyer, S. and Held, L. (2014). Power-law models for infectious disease spread. *The
#'   Annals of Applied Statistics* 8, 1612-1639.
#'
#'   Bracher, J. and Held, L. (2022). Endemic-epidemic models with discrete-time serial interval
#'   distributions for infectious disease prediction. *International Journal of Forecasting* 38,
#'   1221-1233.
#' @seealso `vignette("counts", "gab")` translates each control of `hhh4()`.
#' @examplesIf requireNamespace("surveillance", quietly = TRUE)
#' data("measlesWeserEms", package = "surveillance")
#' fit <- poisar(
#'   measlesWeserEms ~ epidemic(own(1)) +
#'     epidemic(net(power_law(neighbourhood), normalise = "source"), ~ log(population)) +
#'     endemic(~ trend() + season(52) + offset(log(population))),
#'   family = "negbin", common = TRUE
#' )
#' summary(fit)
#' plot(fit, "terms")
#' range(reproduction_number(fit))
#' @name gab_epidemics
#' @aliases endemic epidemic power_law
NULL
