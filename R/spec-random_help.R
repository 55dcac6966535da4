#' Units that differ: random effects
#'
#' @description
#' Random effects allow for lasting differences between units that the covariates do not explain.
#' Some units are always riskier than others. A model in which all coefficients are common mistakes
#' those differences for an effect of past outcomes.
#'
#' With `random = "omega"`, [gab()] and [poisar()] give each unit its own intercept. The intercepts
#' follow a normal distribution, whose standard deviation is estimated. For a panel with few
#' periods, the usual call is
#'
#' ```r
#' gab(y ~ own(1) + x + initial() + unit_mean(x), data, index, link = "probit", random = "omega")
#' ```
#'
#' `vignette("short-panels", "gab")` explains when to use random effects, and when to estimate a
#' separate intercept for each unit.
#'
#' @section Choosing the random coefficients:
#' `random` is a character vector that names up to three coefficients. Their random effects are
#' independent of one another. All other coefficients are common, unless `by_unit` names them, or
#' `common` lists only some coefficients.
#'
#' [coef()] reports two numbers for each random coefficient. The centre, which is the value for a
#' unit whose effect is 0, has the coefficient's usual name. The standard deviation of the effects
#' has a name such as `sd_omega`. You can use that name in `fixed` and in `start`.
#'
#' Random effects need each unit's likelihood to be computable from the data alone. So they work
#' with `cross()` and `net()` of outcomes, but not with `of = "p"` or `custom()`.
#'
#' @section Effects that are correlated with the data:
#' The model assumes that the effects are independent of the covariates and of each unit's first
#' outcome. Two formula terms relax that assumption. Both can also be used in a panel model without
#' random effects.
#'
#' * `initial()` adds the unit's first observed outcome as a covariate (Wooldridge, 2005). That
#'   outcome is then left out of the likelihood. Without this term, a short panel overstates the
#'   coefficients of `own()` and `feedback()`, and the fit warns.
#' * `unit_mean(x)` adds the mean of `x` over all the unit's rows in the sample (Mundlak, 1978). `x`
#'   must be numeric or logical.
#'
#' The mean covers every row of the unit in which `x` is not missing. That includes the first rows,
#' which only supply lags, and any rows that `subset` leaves out of the likelihood. Give
#' `unit_mean()` the variable itself, even if the model uses its lag: write
#' `lag(x, 1) + unit_mean(x)`. A lag inside `unit_mean()` is an error. To average over other rows,
#' compute the mean yourself and add it as a column of the data.
#'
#' Both terms are controls for lasting differences between units. [marginal_effects()] gives them
#' rows, but do not interpret those rows as effects.
#'
#' With both terms and a probit link, the intercept of unit \eqn{i} is
#' \deqn{\omega + c_1 y_{i1} + c_2 \bar x_i + \sigma z_i,}{
#'   omega + c1 * y[i,1] + c2 * mean(x[i,]) + sigma * z[i],}
#' where \eqn{z_i}{z[i]} is standard normal and \eqn{\sigma}{sigma} is `sd_omega`. So `omega` and
#' `sd_omega` describe units that have a given first outcome.
#'
#' The units of the sample keep their values of both terms in forecasts and after [advance()]. A new
#' unit takes its values from its rows in `newdata`, or from a column that has the term's name.
#'
#' @section The scale of an effect:
#' If a coefficient has limits, its normal effect is added on a scale that respects those limits.
#' The standard deviation is reported on that scale.
#'
#' | Coefficient | The effect is added to |
#' |---|---|
#' | Under any link but the identity | the coefficient itself |
#' | For counts under the identity link | the log of the coefficient |
#' | In `endemic()` or `epidemic()` | the coefficient itself |
#' | `omega`, for events under the identity link | the logit of its position in its range |
#' | `feedback()` or a decay rate, under any link | the logit of its position in its range |
#' | In `nonlinear()`, with two bounds | the logit of its position in its range |
#' | In `nonlinear()`, with one bound | the log of its distance from the bound |
#'
#' Where two rows apply, use the later row. The position of a value `b` in the range from `lower` to
#' `upper` is `(b - lower) / (upper - lower)`.
#'
#' For events under the identity link, the range of `omega` holds the values that keep every
#' probability between 0 and 1, given the other coefficients and the sample's covariates. No other
#' coefficient of that model can be random.
#'
#' For counts under the identity link, an effect multiplies its coefficient, so a random coefficient
#' of a covariate cannot be negative. If the covariates can add a negative amount to the mean,
#' `omega` is measured from the lowest value that keeps every conditional mean positive.
#'
#' The stability constraints apply to the centres, and not to each unit's coefficients. So a random
#' coefficient of `own()` in a model of counts makes some share of units unstable. The average over
#' units then has no long-run mean.
#'
#' @section Estimation:
#' The fit maximises the likelihood with each unit's effects integrated out, as [gab_methods] shows.
#' The search uses exact derivatives. With `feedback()` or `decay()`, it uses several starting
#' values. Other fits need only one starting value, and their printout says "(local search)". That
#' label is normal for these fits, and does not mean that the search failed.
#'
#' The integral is computed by adaptive Gauss-Hermite quadrature. Points are added until more points
#' change the log-likelihood by less than 0.01. The limit is 201 points for one effect, 31 for each
#' of two effects, and 13 for each of three. The fit warns if that is far too few.
#'
#' A large problem with several effects uses a tolerance of 0.25 instead. A problem is large if the
#' number of outcomes times the number of quadrature nodes exceeds four million. The estimates are
#' then within about a tenth of a standard error of the exact ones.
#'
#' @section The start of feedback:
#' With `feedback()`, each unit starts at the equilibrium of its recursion, given its own effects.
#' That equilibrium sets past outcomes to the mean of the panel, and covariates to the unit's own
#' means. With absorbing events, it sets covariates to the unit's first values.
#'
#' This start is an approximation. The fit therefore warns if the panel has many units relative to
#' its periods.
#'
#' Units start at the mean of the panel instead if a `nonlinear()` term uses `p`, or with
#' `gab_control(stationary = FALSE)`.
#'
#' @section Inference:
#' Standard errors come from the observed Hessian. A random effect makes all of a unit's periods
#' dependent, so robust standard errors are clustered by unit, or by groups of whole units. For the
#' same reason, [intervention_test()] and [linearity_test()] are not available.
#'
#' To test whether units differ, give [anova()][anova.gab_fit()] the fits without and with the
#' random effect. A standard deviation of 0 is on the boundary, so the test uses a mixture of
#' chi-squared distributions. For a small standard deviation, use the profile interval from
#' [confint()][confint.gab_fit()].
#'
#' Do not use the z value and p-value that `summary()` prints for `sd_omega` as this test. They
#' assume a normal distribution, which does not hold when the true standard deviation is 0.
#'
#' [marginal_effects()] averages over the distribution of the effects. [ranef()][ranef.gab_fit()]
#' gives each unit's most likely effects. The functions that study the long run, such as
#' [stationary_mean()], [stability()] and [impulse_response()], give each unit those most likely
#' effects.
#'
#' @section Forecasts:
#' A forecast averages over the distribution of the unit's effects, given its earlier outcomes. A
#' new unit has no earlier outcomes, so its forecast uses the distribution of effects over all
#' units. [fitted()][fitted.gab_fit()] returns such forecasts for one period ahead, and the
#' residuals are based on them.
#'
#' A simulated path draws each unit's effects once. If the path continues the data, the effects are
#' drawn given the data. Otherwise they are drawn from the distribution over all units. Outcomes
#' that you set in a scenario do not change the distribution of the effects.
#'
#' Some forecasts are exact, and others are approximations:
#'
#' * Means for one period ahead are exact, and so are the probabilities of events in that period.
#' * The forecast distribution of a count has the exact mean and variance. Its shape assumes that
#'   the unknown conditional mean is lognormal.
#' * In a total over units, each count is taken as negative binomial with that mean and variance.
#' * Means for later periods are exact if no lag refers to an unknown outcome. They are also exact
#'   if the model is linear and its units do not interact.
#'
#' With a common shock, the correlation is estimated from the forecasts for one period ahead. A
#' simulation applies that correlation given the effects. It therefore understates the common shock
#' a little, as long as the effects are uncertain.
#'
#' @references Mundlak, Y. (1978). On the pooling of time series and cross section data.
#'   *Econometrica* 46, 69-85.
#'
#'   Wooldridge, J. M. (2005). Simple solutions to the initial conditions problem in dynamic,
#'   nonlinear panel data models with unobserved heterogeneity. *Journal of Applied Econometrics*
#'   20, 39-54.
#' @examples
#' # 400 units differ in their intercepts. An event adds 0.7 to the next period's logit.
#' set.seed(1)
#' intercepts <- rnorm(400, -1)
#' truth <- gab_model(~ own(1), cbind(omega = intercepts, alpha1 = 0.7), link = "logit")
#' y <- simulate(truth, n = 8, seed = 1)[[1]]$y
#'
#' # A common intercept overstates `alpha1`, at 1.2. A random intercept recovers it. The coefficient
#' # of initial() is positive, because units that begin with an event tend to be the riskier ones.
#' pooled <- gab(y ~ own(1) + initial(), link = "logit", common = TRUE)
#' random <- gab(y ~ own(1) + initial(), link = "logit", random = "omega")
#' rbind(pooled = coef(pooled), random = coef(random)[1:3])
#'
#' # The test rejects the hypothesis that all units have the same intercept.
#' anova(pooled, random)
#'
#' # The estimated effects of the units.
#' plot(random, "effects")
#'
#' # unit_mean(): here `x` has no effect of its own, but it is higher in riskier units. On its own,
#' # `x` seems to matter. With its unit mean in the formula, its coefficient is near 0.
#' x <- matrix(rnorm(8 * 400), 8, 400) + rep(intercepts, each = 8)
#' coef(gab(y ~ own(1) + initial() + x, link = "logit", random = "omega"))
#' coef(gab(y ~ own(1) + initial() + x + unit_mean(x), link = "logit", random = "omega"))
#' @name gab_random
#' @aliases initial unit_mean
NULL
