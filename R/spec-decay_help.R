#' Effects that fade at their own rate: decay()
#'
#' @description
#' The [formula term][gab_terms] `decay()` spreads the effect of another term over later periods,
#' and estimates how fast that effect fades. Use it when effects last for different lengths of time,
#' since [feedback()][gab_lags] makes all effects fade at the same rate. The usual call is
#'
#' ```r
#' gab(y ~ decay(own(1)) + decay(cross(1)), common = TRUE)
#' ```
#'
#' Let \eqn{x_t}{x[t]} be the value that the inner term would multiply by its coefficient. For
#' `own(1)`, that is the last outcome. `decay()` replaces the value by its exponentially weighted
#' average \eqn{m_t}{m[t]}, and adds \eqn{w m_t}{w * m[t]} to the linear predictor, where
#' \deqn{m_t = d \, m_{t-1} + (1 - d) x_t.}{m[t] = d * m[t-1] + (1 - d) * x[t].}
#' The weight \eqn{w} and the decay rate \eqn{d} are both estimated.
#'
#' @section Terms that can decay:
#' The inner term is `own()`, `cross()`, `net()` or a covariate. Each lag, and each column of a
#' covariate, gets its own weight and rate. They are named as in `alpha1_weight` and `alpha1_decay`,
#' or `x_weight` and `x_decay`.
#'
#' A term outside `decay()` has no such memory, and enters the linear predictor of one period only.
#' A covariate then acts like an external effect in the package tscount.
#'
#' `decay()` cannot be part of a product, and cannot be used with `init = "marginal"`.
#'
#' @section Reading the coefficients:
#' The weight is the term's long-run effect. If \eqn{x} rises by 1 and stays there, the term
#' eventually adds \eqn{w} more to the linear predictor. The effect in the first period is
#' \eqn{w (1 - d)}{w * (1 - d)}. The weight has the same constraints as the coefficient of the inner
#' term would have.
#'
#' The rate is the share of an effect that remains one period later. It is at least 0 and less than
#' 1. A rate of 0 gives the inner term itself. The half-life of the effect is
#' \eqn{\log(0.5) / \log(d)}{log(0.5) / log(d)} periods, and [confint()][confint.gab_fit()] gives
#' its interval.
#'
#' @section When a rate cannot be estimated:
#' The fit reports each of these three cases.
#'
#' * The weight is 0, so the rate has no effect on the likelihood.
#' * Two rates act on the same series, so they could be exchanged.
#' * The rate is at its upper limit. Under any link but the identity, a weight can grow without
#'   bound as its rate nears 1. With \eqn{T} periods, the estimate of a rate therefore stops at
#'   \eqn{1 - 0.1 / T}.
#'
#' @section Start of the average:
#' For `own()`, `cross()` and `net()`, the average stays at the unit's [initial mean][gab_methods]
#' until the unit's first period in the likelihood. For a covariate, the average starts at the
#' covariate's sample mean. If the covariate differs between units, each unit uses its own mean.
#'
#' @section Relation to feedback:
#' A model with `feedback(1)` is a model with `decay()` in which all rates are equal. To convert it,
#' set every rate to `beta1`, and divide `omega` and the other coefficients by `1 - beta1`. The two
#' models then differ only in their start, and that difference fades at the rate `beta1`.
#'
#' @examples
#' # A stock's own tail events raise its risk for weeks, with a half-life of about 30 days. The
#' # effect of events across the market halves in little more than a day.
#' fit <- gab(sp100[1:1500, ] ~ decay(own(1)) + decay(cross(1)), common = TRUE)
#' coef(fit)
#' log(0.5) / log(coef(fit)[c("alpha1_decay", "gamma1_decay")])
#'
#' # A covariate can decay too. In these simulated data, rain raises the log of the expected count
#' # by 1 in all, and 70% of the effect remains from each period to the next. The fit recovers both.
#' set.seed(1)
#' rain <- rnorm(500)
#' average <- stats::filter(0.3 * rain, 0.7, method = "recursive")
#' cases <- rpois(500, exp(2 + average))
#' coef(poisar(cases ~ decay(rain), link = "log"))
#' @name gab_decay
#' @aliases decay
NULL
