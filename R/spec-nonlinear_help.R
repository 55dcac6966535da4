#' Nonlinear models: nonlinear() and custom()
#'
#' @description
#' These two [formula terms][gab_terms] specify a model that the other terms cannot express, such as
#' one with a threshold or a power. `nonlinear()` adds an expression of your own to the linear
#' predictor. `custom()` computes the whole conditional mean with an R function. The usual calls are
#'
#' ```r
#' poisar(y ~ feedback(1) + nonlinear(a * y^k, start = c(a = 0.2, k = 1)))
#' poisar(y ~ custom(g, start = c(a = 2, b = 0.3)))
#' ```
#'
#' In the first call, the conditional mean of the count is
#' \deqn{\mu_t = \omega + \beta_1 \mu_{t-1} + a \, y_{t-1}^k.}{
#'   mu[t] = omega + beta1 * mu[t-1] + a * y[t-1]^k.}
#'
#' Prefer `nonlinear()` where it is enough. It runs in compiled code with exact derivatives, whereas
#' `custom()` calls R in every period and uses numerical derivatives.
#'
#' @section Arguments of the terms:
#' ```r
#' nonlinear(expr, start = NULL, lower = -Inf, upper = Inf)
#' custom(g, start = NULL, p_lags = 1, y_lags = 1, lower = -Inf, upper = Inf)
#' ```
#'
#' * `expr` is an unquoted expression, and `g` is a function. Both are described below.
#' * `start` is a named numeric vector. It names the term's coefficients and gives their starting
#'   values.
#' * `lower` and `upper` are numeric bounds on those coefficients. Give one number for all, one for
#'   each, or a vector named like `start`.
#' * `p_lags` and `y_lags` are vectors of whole numbers: the lags of the conditional mean and of the
#'   outcome that `g` receives.
#'
#' @section Variables in an expression:
#' These names have a special meaning in `expr`, whatever your response is called.
#'
#' | Name | Meaning |
#' |---|---|
#' | `y`, `p` | the unit's outcome and conditional mean in the previous period |
#' | `y_mean`, `p_mean` | their averages over all units |
#' | `y_sum`, `p_sum` | their sums over all units |
#' | `net_mean(y, W)`, `net_mean(p, W)` | their averages over [neighbours][gab_networks] |
#' | `lag(x, k)` | any of the above, or a covariate, `k` periods before the outcome |
#' | `N` | the number of units |
#'
#' So `y` is the same as `lag(y, 1)`, and `lag(y, 2)` is the outcome of two periods ago.
#'
#' The expression may also contain the names in `start`, covariates, constants and `trend()`. It may
#' use one column of a season at a time, as in `season(12)[, "sin1"]`.
#'
#' @section Functions in an expression:
#' The expression may use these operations:
#'
#' * `+`, `-`, `*`, `/` and `^`;
#' * `exp()`, `log()`, `log1p()`, `sqrt()`, `abs()`, `pmin()` and `pmax()`;
#' * `tanh()`, `sin()`, `cos()`, `plogis()` and `pnorm()`;
#' * comparisons such as `y > 10`, which are 1 if true and 0 if false.
#'
#' A coefficient that appears only in comparisons, such as a threshold, cannot be estimated. Give
#' its value in the argument `fixed` of [gab()] or [poisar()].
#'
#' Under the identity link, the fit checks that the conditional mean stays in range on a grid of
#' possible past values.
#'
#' @section A function for the whole mean:
#' `custom()` must be the only term in its formula. The model then has no intercept and no link. In
#' each period, the conditional means of all units are the value of `g(p, y, theta)`:
#'
#' * `p` is a matrix of past conditional means, with a row for each of `p_lags` and a column for
#'   each unit.
#' * `y` is a matrix of past outcomes, with a row for each of `y_lags` and a column for each unit.
#' * `theta` is a numeric vector of the coefficients, named as in `start`.
#'
#' `g` must return a numeric vector with a mean for each unit. With unit-specific coefficients, `g`
#' is called once for every unit in every period. So fit a panel with `common = TRUE` if you can.
#'
#' @seealso [gab_control()] describes the search, which for these models may end at a local maximum.
#'   [linearity_test()] tests whether a linear model is enough.
#' @examples
#' # The number of stocks that have a tail event on each day.
#' total <- rowSums(sp100[1:1500, ])
#'
#' # A power of the last count. The estimate of `k` is above 1, so a large count has more than a
#' # proportional effect.
#' coef(poisar(
#'   total ~ feedback(1) + nonlinear(a * y^k, start = c(a = 0.2, k = 1), lower = 0, upper = 2)
#' ))
#'
#' # A threshold, which must be fixed. After a day with more than 10 events, the expected count is
#' # higher by 0.9, beyond the linear effect.
#' coef(poisar(
#'   total ~ own(1) + nonlinear(b * (y > cut), start = c(b = 0, cut = 10)),
#'   fixed = c(cut = 10)
#' ))
#'
#' # An expression cannot take a median, but a function can. Here the expected count is 2.2 plus
#' # 0.45 times the median of the last five counts.
#' g <- function(p, y, theta) theta[["a"]] + theta[["b"]] * apply(y, 2, median)
#' coef(poisar(total[1:300] ~ custom(g, start = c(a = 2, b = 0.3), y_lags = 1:5, lower = 0)))
#' @name gab_nonlinear
#' @aliases nonlinear custom
NULL
