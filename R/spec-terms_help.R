#' Terms of a model formula
#'
#' The link of a unit's mean, a probability or an intensity, is the sum of the terms on the right
#' of the formula. They have this meaning only inside a formula, and need no attached package.
#'
#' | Term | Adds | Coefficients |
#' |---|---|---|
#' | (there unless `0 +` or `- 1`) | 1 | `omega` |
#' | `own(lags)` | the unit's past outcome | `alpha1`, ... |
#' | `cross(lags)` | the mean past outcome of all units, itself included | `gamma1`, ... |
#' | `cross(lags, by = g)` | the same over the units of its own group | `gamma1_g`, ... |
#' | `net(W, lags)` | the mean past outcome of its neighbours | `gamma1_W`, ... |
#' | `net(W, lags, normalise = FALSE)` | their weighted sum | likewise |
#' | `net(power_law(D), lags)` | their mean, [by distance][gab_epidemics] | also `power_D` |
#' | `cross(lags, of = "p")` | the mean past probability or intensity | `delta1`, ... |
#' | `net(W, lags, of = "p")` | the same of its neighbours | `delta1_W`, ... |
#' | `feedback(lags)` | its past mean, on the link's scale | `beta1`, ... |
#' | `decay(term)` | its exponential average | `alpha1_weight`, `alpha1_decay`, ... |
#' | any other R term | a covariate | as in [lm()] |
#' | `own(1):x`, `cross(1):x`, `net(W):x` | that term times a covariate | as in [lm()] |
#' | `trend()` | the period's number, from 1 | likewise |
#' | `season(period, order = 1)` | its sines and cosines, of that period | likewise |
#' | `initial()`, `unit_mean(x)` | the unit's [first outcome, or mean][gab_random] | likewise |
#' | `offset(x)` | `x`, where a covariate would enter | none |
#' | `endemic(~ terms)` | exp of those terms, in place of `omega` | `endemic_(Intercept)`, ... |
#' | `epidemic(term, ~ terms)` | the term times exp of those terms | `alpha1_(Intercept)`, ... |
#' | `nonlinear(expr, start, lower, upper)` | an expression | the names of `start` |
#' | `custom(g, start, p_lags, y_lags, lower, upper)` | the whole recursion | likewise |
#'
#' Coefficients come in this order, whatever the formula's. A covariate may have any name. If
#' another coefficient has that name, the covariate's gets a suffix, as in `dispersion.1`.
#'
#' `lags` is a set and defaults to 1:
#' `own(2)` is lag 2 alone, and `own(1:2)` both. Under the log link, each unit's value `x` enters
#' `own()`, `cross()` and `net()` as `log(1 + x)`. Under the identity link a coefficient cannot be
#' negative, unless its term, in a binary model, has `signed = TRUE`.
#'
#' If you have a function of your own called `trend`, `season`, `endemic`, `epidemic`, `power_law`,
#' `decay`, `initial` or `unit_mean`, it keeps its meaning, and `gab::trend()` is the package's. A
#' bar, as in `x | id`, is an error: `common`, `by_unit` and `random` say what units share.
#'
#' [gab_epidemics] describes `endemic()`, `epidemic()` and `power_law()`.
#'
#' @section A memory for each term:
#' `feedback()` makes every term fade at one rate. `decay()` gives `own()`, `cross()`, `net()` or a
#' covariate a rate of its own. It adds `weight * m[t]`, where
#' `m[t] = rate * m[t - 1] + (1 - rate) * x[t]` and `x[t]` is what the bare term would add, without
#' its coefficient. Each lag, and each column of a covariate, has its own pair of coefficients. A
#' bare term beside it has no memory, like an external effect in tscount.
#'
#' Until a unit's likelihood begins, `m` is its initial level. For a covariate it is the sample
#' mean: the unit's own, if the covariate differs between units. `decay()` cannot be in a product,
#' and does not take `init = "marginal"`.
#'
#' A weight is the term's effect in the long run, and is constrained as the bare term's coefficient
#' is. A rate lies in \[0, 1). Under any link but the identity a weight can grow without end
#' as its rate nears 1, so with T periods an estimate stops at 1 - 0.1 / T. A rate means nothing
#' where its weight is 0, and two rates that act on the same series can change places. The fit says
#' so in all three cases.
#'
#' With every rate held at `beta1`, and `omega` and the weights divided by `1 - beta1`, this is the
#' model with `feedback(1)`. Only the start differs, by an amount that fades at that rate.
#'
#' @section Groups:
#' In `cross(by = g)`, `g` is a column of long data, or a vector with a value for each unit. A unit
#' stays in one group. The cost is linear in the units, as no matrix of links is made. A group in
#' which no unit is observed gives 0. A model without data may leave its groups to `newdata`.
#'
#' @section Networks:
#' `W` is a square matrix or data frame, a sparse Matrix (which is never made dense), an igraph, or
#' spdep's `nb` or `listw`, with weights
#' that are not negative. Row i lists the units that unit i listens to; in a graph, these are its
#' outgoing edges. Rows are normalised to sum to one, and an empty row stays zero. With
#' `normalise = FALSE` the weights are used as they are, and a neighbour that is absent adds
#' nothing. With `normalise = "source"` the columns are normalised instead, so that each unit's
#' outcome is shared out among the others. `W` is matched to the units by name where both have
#' names, and otherwise in the [order of the units][gab_data]. If a formula both sums and
#' averages one network at the same lag, the sum's coefficient is named as in `gamma1_W_sum`.
#'
#' A list of such objects, one for each period, is a network that changes. A period's outcomes are
#' averaged over that same period's network, so `net(W, 1)` at t uses `W[[t - 1]]`. After the end
#' of the list the last network holds, unless `newdata` has an element of the network's name.
#'
#' @section Covariates:
#' A covariate enters at time t. With wide data it is a vector with a value for each period, a
#' periods-by-units matrix, or a vector with a value for each unit; with long data it is a column.
#' Factors, interactions, transformations and the dot work as in [lm()]. One with its own dates is
#' matched to the response by them. A covariate's coefficient may take either sign.
#'
#' `cross_mean(x)` and `net_mean(x, W)` average `x` over all units or over neighbours. The term
#' `lag(x, k)` is the unit's own `x` of `k` periods ago, under any package's name, and `lag(x, 0:4)`
#' is five terms. It may be in a product, as in `lag(x, 1):z` or `own(1):lag(x, 1)`, but not inside
#' another function. For the response there is `own()`.
#'
#' A forecast extends `trend()` and `season()` by itself, and keeps a variable that never changed
#' within a unit at its value. It asks for the others only as far as it reads them.
#'
#' @section Products:
#' `own(1) * x` is `own(1) + x + own(1):x`, with `x` at time t. The coefficients of a dynamic term
#' that is in a product may take either sign, since its effect depends on `x`. Under the identity
#' link the mean stays in range for every row that occurs, with past counts up to the largest in the
#' sample. No bound keeps products, or sums over neighbours, stable: a fit of counts warns if they
#' are not.
#'
#' @section Nonlinear terms:
#' In `expr`, `y` and `p` are the unit's last outcome and mean; `y_mean`, `p_mean`, `y_sum` and
#' `p_sum` are the panel's; `net_mean(y, W)` and `net_mean(p, W)` are the neighbours'; `lag(x, k)`
#' is any of these, or a covariate, `k` periods before t, so that `y` is `lag(y, 1)`; and `N` is the
#' number of units. Covariates and constants may appear, and so may the names of `start`, a named
#' vector of coefficients with optional bounds `lower` and `upper`. So may `trend()`, and one column
#' of a season, as in `season(12)[, "sin1"]`.
#'
#' The expression may use `+`, `-`, `*`, `/`, `^`, `exp()`, `log()`, `log1p()`, `sqrt()`, `abs()`,
#' `pmin()`, `pmax()`, `tanh()`, `sin()`, `cos()`, `plogis()`, `pnorm()`, and comparisons, which are
#' 0 or 1. A coefficient that is only compared must be held. The expression runs in compiled code
#' with exact derivatives. Under the identity link its range is checked on a grid of states.
#'
#' `custom()` stands alone in its formula. `g(p, y, theta)` returns the mean of every unit. `p` and
#' `y` are matrices with a row for each of `p_lags` and `y_lags` (both 1 by default) and a column
#' for each unit, and `theta` is a named vector. If units have their own coefficients, `g` is
#' called for each in turn, so fit panels with `common = TRUE` where you can. Its derivatives are
#' numerical.
#'
#' @section What a model keeps:
#' A model or a fit keeps a copy of the values and functions that `g`, its covariates and its
#' response name, whether local or global, and nothing else of their surroundings. So later changes
#' do not reach it, and it works in another process. It cannot see a name that is only a string, as
#' in `get("w")`, or an S3 method of your own: those are looked up when they are needed.
#'
#' @examples
#' gab(sp100[, 1:5] ~ own(1:2) + cross(1) + feedback(1), common = TRUE)
#' gab(sp100 ~ decay(own(1)) + decay(cross(1)), common = TRUE)
#' gab(sp100[, 1] ~ own(1) + nonlinear(b * p + d * p^2, start = c(b = 0.5, d = 0)))
#' poisar(rowSums(sp100) ~ own(1) + endemic(~ trend() + season(252)))
#' @name gab_terms
#' @aliases own cross net feedback decay nonlinear custom cross_mean net_mean trend season
NULL
