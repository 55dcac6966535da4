#' Terms of a model formula
#'
#' @description
#' This page lists every term that the formula of [gab()], [poisar()], [gab_model()] or
#' [poisar_model()] can have, and links to the page that explains each term. The usual formula for a
#' panel is
#'
#' ```r
#' y ~ own(1) + cross(1) + feedback(1) + x
#' ```
#'
#' The terms add up to the linear predictor. Under the identity link, which is the default, the
#' linear predictor is the unit's conditional mean: the probability of an event, or the expected
#' count, given the past. Under another link it is the logit, probit, complementary log-log or log
#' of that mean.
#'
#' @section Past outcomes and feedback:
#' See [gab_lags].
#'
#' | Term | What it adds | Coefficients |
#' |---|---|---|
#' | `own(lags)` | the unit's past outcome | `alpha1`, ... |
#' | `cross(lags)` | the average past outcome of all units | `gamma1`, ... |
#' | `cross(lags, by = g)` | the same average in the unit's group | `gamma1_g`, ... |
#' | `cross(lags, of = "p")` | the average past conditional mean | `delta1`, ... |
#' | `feedback(lags)` | the unit's past linear predictor | `beta1`, ... |
#'
#' @section Neighbours:
#' See [gab_networks].
#'
#' | Term | What it adds | Coefficients |
#' |---|---|---|
#' | `net(W, lags)` | the neighbours' average past outcome | `gamma1_W`, ... |
#' | `net(W, normalise = FALSE)` | the weighted sum of their outcomes | `gamma1_W` |
#' | `net(W, normalise = "source")` | a share of each neighbour's outcome | `gamma1_W` |
#' | `net(W, of = "p")` | their average past conditional mean | `delta1_W` |
#'
#' @section Effects that fade:
#' See [gab_decay].
#'
#' | Term | What it adds | Coefficients |
#' |---|---|---|
#' | `decay(term)` | an exponentially weighted average | `alpha1_weight`, `alpha1_decay` |
#'
#' @section Covariates:
#' See [gab_covariates], and [gab_random] for the last two rows. The coefficients are named as in
#' [lm()].
#'
#' | Term | What it adds |
#' |---|---|
#' | `x`, `log(x)`, `x:z`, a factor | a covariate in the period of the outcome |
#' | `lag(x, k)` | the covariate `k` periods earlier |
#' | `offset(x)` | `x`, with no coefficient |
#' | `trend()` | the number of the period, counted from 1 |
#' | `season(period, order = 1)` | sine and cosine waves |
#' | `cross_mean(x)` | the average of `x` over all units |
#' | `net_mean(x, W)` | the average of `x` over the unit's neighbours |
#' | `own(1):x`, `cross(1):x`, `net(W):x` | the product of that term and a covariate |
#' | `initial()` | the unit's first outcome |
#' | `unit_mean(x)` | the average of `x` over the unit's rows |
#'
#' @section Endemic-epidemic terms:
#' See [gab_epidemics].
#'
#' | Term | What it adds | Coefficients |
#' |---|---|---|
#' | `endemic(~ x)` | `exp(a + b * x)`, in place of `omega` | `endemic_(Intercept)`, ... |
#' | `epidemic(term, ~ x)` | the term times `exp(a + b * x)` | `alpha1_(Intercept)`, ... |
#' | `net(power_law(D))` | an average weighted by distance | `gamma1_D`, `power_D` |
#'
#' @section Your own functions:
#' See [gab_nonlinear].
#'
#' | Term | What it adds | Coefficients |
#' |---|---|---|
#' | `nonlinear(expr, start)` | an expression in past values | the names of `start` |
#' | `custom(g, start)` | the whole mean, from an R function | the names of `start` |
#'
#' @section Rules for all terms:
#' * A formula has an intercept, named `omega`, unless you remove it with `0 +` or `- 1`.
#' * `lags` is a set of lags, and is 1 by default. So `own(2)` is lag 2 alone, and `own(1:2)` is
#'   lags 1 and 2.
#' * The terms have their meaning only inside a formula, where they work even if the package is not
#'   attached. They are not functions that you can call elsewhere.
#' * If you have a function of your own called `trend`, `season`, `endemic`, `epidemic`,
#'   `power_law`, `decay`, `initial` or `unit_mean`, the formula uses your function. To get the
#'   package's term, write `gab::trend()` and so on.
#' * A bar, as in `x | id`, is an error. The arguments `common`, `by_unit` and `random` of [gab()]
#'   say which coefficients differ between units.
#' * Coefficients are ordered by their kind, whatever the order in the formula. First comes `omega`,
#'   then the terms in past outcomes and means, the covariates, `nonlinear()`, `epidemic()`,
#'   `endemic()` and the powers of `power_law()`.
#' * A covariate may have any name. If another coefficient has the same name, the covariate's
#'   coefficient gets a suffix, as in `dispersion.1`.
#'
#' @section What a model keeps:
#' A model or a fit keeps a copy of each value and function that is named by its response, by its
#' covariates or by the function in `custom()`, whether local or global. It keeps nothing else from
#' their environments. Later changes to your variables therefore do not affect the model, and the
#' model works in another R process.
#'
#' Two things are not copied: an object whose name appears only as a string, as in `get("w")`, and
#' an S3 method of your own. They are looked up when they are needed.
#'
#' @seealso [gab_methods] gives the likelihood, the constraints and the standard errors.
#' @examples
#' # A stock's chance of a tail event depends on its own last outcome, on the share of all stocks
#' # that had an event, and on its own last probability.
#' gab(sp100[1:1000, ] ~ own(1) + cross(1) + feedback(1), common = TRUE)
#'
#' # Monthly deaths of car drivers depend on the last count, the season and the seat belt law.
#' roads <- as.data.frame(Seatbelts)
#' poisar(DriversKilled ~ own(1) + season(12) + law, roads, link = "log")
#' @name gab_terms
NULL
