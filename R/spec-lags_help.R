#' Past outcomes and feedback: own(), cross() and feedback()
#'
#' @description
#' These three [formula terms][gab_terms] make a unit's conditional mean depend on the past.
#' `own()` adds the unit's own past outcome, and `cross()` adds the average past outcome of all
#' units. `feedback()` adds the unit's past linear predictor, so that each effect lasts for many
#' periods. The usual call is
#'
#' ```r
#' gab(y ~ own(1) + cross(1) + feedback(1), common = TRUE)
#' ```
#'
#' In that model, the probability that unit \eqn{i} of \eqn{N} has an event in period \eqn{t} is
#' \deqn{p_{it} = \omega + \alpha_1 y_{i,t-1} + \gamma_1 \frac{1}{N} \sum_{j=1}^N y_{j,t-1} +
#'   \beta_1 p_{i,t-1}.}{p[i,t] = omega + alpha1 y[i,t-1] + gamma1 mean(y[,t-1]) + beta1 p[i,t-1].}
#'
#' @section Arguments of the terms:
#' ```r
#' own(lags = 1, signed = FALSE)
#' cross(lags = 1, of = c("y", "p"), signed = FALSE, by = NULL)
#' feedback(lags = 1, signed = FALSE)
#' ```
#'
#' * `lags` is a vector of whole numbers of at least 1. Each lag gets a coefficient. So `own(2)` is
#'   lag 2 alone, and `own(1:2)` is lags 1 and 2.
#' * `signed` is a flag. Under the identity link, the coefficients of these terms cannot be
#'   negative. In a model of events, `signed = TRUE` allows either sign. Under the other links,
#'   either sign is always allowed.
#' * `of` is a string: `"y"` averages outcomes, and `"p"` averages conditional means.
#' * `by` gives each unit's group. See "Groups" below.
#'
#' @section The unit's own past:
#' `own(k)` adds \eqn{\alpha_k y_{i,t-k}}{alpha[k] * y[i,t-k]} to the linear predictor. The
#' coefficients are named `alpha1`, `alpha2` and so on. Under the identity link, `alpha1` is how
#' much an event raises the unit's probability in the next period. For counts, it is how much one
#' more case raises the next expected count.
#'
#' Under the log link, a count `y` enters as `log(1 + y)`. If a past outcome is missing, its
#' conditional mean takes its place.
#'
#' @section The past of all units:
#' `cross(k)` adds \eqn{\gamma_k \bar y_{t-k}}{gamma[k] * mean(y[,t-k])}, where the average is over
#' all the units observed in that period, including the unit itself. For events, the average is the
#' share of units that had an event. The coefficients are named `gamma1`, `gamma2` and so on. They
#' measure how far outcomes elsewhere in the panel predict the unit's own.
#'
#' `cross(k, of = "p")` adds \eqn{\delta_k \bar \mu_{t-k}}{delta[k] * mean(mu[,t-k])}, which uses
#' the average of the units' past conditional means \eqn{\mu}{mu}. Its coefficients are named
#' `delta1` and so on.
#'
#' Under the log link, each unit's value `x` becomes `log(1 + x)` before the average is taken.
#'
#' @section Groups:
#' `cross(k, by = g)` averages over the units of the unit's own group, such as its industry or its
#' region. `g` is a column of long data, or a vector with a value for each unit. The coefficients
#' are named `gamma1_g` and so on.
#'
#' A unit must stay in one group. If no unit of a group is observed in a period, the group's average
#' is 0. A model from [gab_model()] has no data, and may take its groups from `newdata`. The cost
#' grows only linearly with the number of units, because no matrix of links is formed.
#'
#' @section Feedback:
#' `feedback(k)` adds \eqn{\beta_k \eta_{i,t-k}}{beta[k] * eta[i,t-k]}, where \eqn{\eta}{eta} is the
#' unit's linear predictor. That is its past conditional mean on the scale of the link, such as its
#' past logit. The coefficients are named `beta1`, `beta2` and so on.
#'
#' Feedback plays the part of the lagged variance in a GARCH model. With `own(1) + feedback(1)`, the
#' outcome of \eqn{k} periods ago has the coefficient
#' \eqn{\alpha_1 \beta_1^{k-1}}{alpha1 * beta1^(k-1)}. So two coefficients describe a long memory.
#' Feedback makes the effects of all terms fade at the same rate. [decay()][gab_decay] gives a term
#' its own rate.
#'
#' @seealso [gab_networks] for averages over neighbours, [gab_sizes] for what these terms use when
#'   there are trials or an exposure, and [gab_methods] for the start of the recursion and the
#'   constraints.
#' @examples
#' # An event is a day on which a stock's return is unusually low.
#' stocks <- sp100[1:1500, ]
#'
#' # own(): the chance of an event is 3.3% after two calm days. An event yesterday adds 5.0
#' # percentage points, and an event on the day before adds 2.6.
#' coef(gab(stocks ~ own(1:2), common = TRUE))
#'
#' # cross(): if 10% of all stocks had an event yesterday, each stock's chance rises by 3.2 points.
#' coef(gab(stocks ~ own(1) + cross(1), common = TRUE))
#'
#' # feedback(): 81% of the effect of a past event is carried over from each day to the next.
#' coef(gab(stocks ~ own(1) + cross(1) + feedback(1), common = TRUE))
#'
#' # cross(by =): if half of a sector had an event yesterday, the chance for each of its stocks
#' # rises by about 3 points.
#' twelve <- sp100[, c(
#'   "BAC", "C", "GS", "JPM", "MS", "WFC", "COP", "CVX", "XOM", "AAPL", "AMZN", "MSFT"
#' )]
#' sector <- rep(c("bank", "oil", "technology"), c(6, 3, 3))
#' coef(gab(twelve ~ own(1) + cross(1, by = sector), common = TRUE))
#'
#' # cross(of = "p"): 93% of yesterday's average probability is carried over to each stock.
#' coef(gab(sp100[, 1:10] ~ own(1) + cross(1, of = "p"), common = TRUE))
#' @name gab_lags
#' @aliases own cross feedback
NULL
