#' Covariates, trends, seasons and products
#'
#' @description
#' A covariate is an explanatory variable that the model takes as given, such as a price or the
#' weather. Any part of a formula that is not one of the [package's own terms][gab_terms] is a
#' covariate, and is written as in [lm()]. A usual call is
#'
#' ```r
#' poisar(y ~ own(1) + x + lag(z, 1) + trend() + season(12), data, link = "log")
#' ```
#'
#' A covariate `x` adds \eqn{b \, x_{it}}{b * x[i,t]} to the linear predictor of unit \eqn{i} in
#' period \eqn{t}. So it is taken from the same period as the outcome. Its coefficient \eqn{b} may
#' have either sign, and is named as in [lm()].
#'
#' @section Supplying a covariate:
#' With long data, a covariate is a column of `data`. With wide data, it is one of these:
#'
#' * a vector with a value for each period;
#' * a vector with a value for each unit;
#' * a matrix with a row for each period and a column for each unit.
#'
#' A covariate that has its own dates is matched to the response by those dates. Factors,
#' interactions, transformations and the dot work as in [lm()]. [gab_data] says what happens where a
#' covariate is missing.
#'
#' @section Lagged covariates:
#' `lag(x, k)` adds \eqn{b \, x_{i,t-k}}{b * x[i,t-k]}, where the value is the unit's own, from `k`
#' periods earlier. `k` may be a vector, so `lag(x, 0:4)` gives five terms. The meaning is the same
#' if you write a package's name before it, as in `stats::lag(x, 1)`.
#'
#' A lag may be part of a product, as in `lag(x, 1):z` or `own(1):lag(x, 1)`. It may not be inside
#' another function, so write `lag(log(x), 1)` and not `log(lag(x, 1))`. For lags of the response,
#' use [own()][gab_lags].
#'
#' @section Offsets:
#' `offset(x)` adds \eqn{x_{it}}{x[i,t]} to the linear predictor. It is a covariate whose
#' coefficient is fixed at 1. To allow for the size of a unit in a model with past outcomes, use the
#' argument `exposure` instead. [gab_sizes] explains why.
#'
#' @section Trends and seasons:
#' `trend()` adds \eqn{b \, t}{b * t}, where \eqn{t} is the number of the period, counted from 1.
#'
#' `season(period, order = 1)` adds a smooth cycle that repeats every `period` periods. With
#' \eqn{P} for `period` and \eqn{K} for `order`, the term is
#' \deqn{\sum_{k=1}^K \left( a_k \sin \frac{2 \pi k t}{P} + b_k \cos \frac{2 \pi k t}{P} \right).}{
#'   sum over k = 1..K of a[k] sin(2 pi k t / P) + b[k] cos(2 pi k t / P).}
#' `period` is a number of at least 2, and `order` is a whole number of at most `period / 2`. A
#' higher order allows a less regular shape. The coefficients are named `season(12)sin1`,
#' `season(12)cos1` and so on.
#'
#' @section Covariates of other units:
#' `cross_mean(x)` is the average of `x` over all units in the period of the outcome.
#' `net_mean(x, W)` is the weighted average over the unit's neighbours in the
#' [network][gab_networks] `W`. They add
#' \deqn{b \, \frac{1}{N} \sum_j x_{jt} \quad \textrm{and} \quad
#'   b \, \frac{\sum_j W_{ij} x_{jt}}{\sum_j W_{ij}}.}{
#'   b * mean(x[,t])  and  b * sum(W[i,] * x[,t]) / sum(W[i,]).}
#' Both averages leave out missing values. For averages over a unit's own rows, see
#' [unit_mean()][gab_random].
#'
#' @section Products with past outcomes:
#' A product lets the effect of `own()`, `cross()` or `net()` depend on a covariate. As in [lm()],
#' `own(1) * x` means `own(1) + x + own(1):x`. It adds
#' \deqn{(\alpha_1 + c \, x_{it}) \, y_{i,t-1} + b \, x_{it},}{
#'   (alpha1 + c * x[i,t]) * y[i,t-1] + b * x[i,t],}
#' where \eqn{c} is the coefficient named `own(1):x`. The covariate is from the period of the
#' outcome, and not from that of the lag.
#'
#' Both \eqn{\alpha_1}{alpha1} and \eqn{c} may have either sign, because the effect of the past
#' outcome depends on `x`. Under the identity link, the fit keeps the conditional mean in range for
#' every row of covariates in the sample. For counts, it does so for past counts up to the largest
#' in the sample.
#'
#' No constraint keeps a model with products stable. A fit of counts warns if the estimated model is
#' unstable.
#'
#' @section Forecasts:
#' A forecast extends `trend()` and `season()` by itself. A variable that never changed within a
#' unit keeps its value. Give the future values of other covariates in the `newdata` of
#' [predict()][predict.gab_model()]. They are needed only for the periods that the forecast uses. So
#' a model with only `lag(x, 2)` can forecast two periods ahead without new values of `x`.
#'
#' @examples
#' # Monthly deaths of car drivers in Great Britain. `law` is 1 once seat belts were compulsory.
#' roads <- as.data.frame(Seatbelts)
#'
#' # A covariate and a season: given last month's count, the law lowers deaths by 11%, since
#' # exp(-0.12) is 0.89. The two seasonal coefficients describe a yearly wave of about 11% each way.
#' coef(poisar(DriversKilled ~ own(1) + season(12) + law, roads, link = "log"))
#'
#' # A trend: given last month's count, deaths fall by 0.08% a month.
#' coef(poisar(DriversKilled ~ own(1) + season(12) + trend(), roads, link = "log"))
#'
#' # A lag: if petrol cost 1% more last month, there are 0.37% fewer deaths.
#' coef(poisar(DriversKilled ~ own(1) + season(12) + lag(log(PetrolPrice), 1), roads, link = "log"))
#'
#' # An offset: deaths per kilometre driven were 39% lower under the law, since exp(-0.5) is 0.61.
#' coef(poisar(DriversKilled ~ law + offset(log(kms)), roads, link = "log"))
#'
#' # A product: the coefficient of last month's count is 0.44 before the law, and 0.16 more after.
#' coef(poisar(DriversKilled ~ own(1) * law + season(12), roads, link = "log"))
#'
#' # Covariates of other units. The log of a district's expected count rises by 0.2 with its own
#' # `x`, by 0.5 with the average of all districts, and by 0.3 with the average of its neighbours.
#' set.seed(1)
#' W <- matrix(0, 20, 20)
#' W[abs(row(W) - col(W)) == 1] <- 1
#' x <- matrix(rnorm(300 * 20), 300, 20)
#' nearby <- x %*% t(W / rowSums(W))
#' y <- matrix(rpois(300 * 20, exp(1 + 0.2 * x + 0.5 * rowMeans(x) + 0.3 * nearby)), 300, 20)
#' coef(poisar(y ~ x + cross_mean(x) + net_mean(x, W), link = "log", common = TRUE))
#' @name gab_covariates
#' @aliases cross_mean net_mean trend season
NULL
