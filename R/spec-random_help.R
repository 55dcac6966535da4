#' Units that differ: random effects
#'
#' Some units are always riskier than others, for reasons that the data do not show. A pooled model
#' takes that for persistence. With `random = "omega"`, [gab()] and [poisar()] give each unit its
#' own intercept, drawn from a normal distribution whose spread is estimated. On a short panel, the
#' usual call is
#'
#' ```
#' gab(y ~ own(1) + x + initial() + unit_mean(x), data, index, "probit", random = "omega")
#' ```
#'
#' `random` names up to three coefficients. Their effects are independent of one another. All other
#' coefficients are common, unless `by_unit` names them or `common` lists only some. [coef()] has
#' the centre of each random coefficient under its usual name, and its spread as in `sd_omega`. A
#' spread can be in `fixed` and in `start`. `vignette("short-panels", "gab")` says when to use
#' random effects, and when to estimate an intercept for each unit.
#'
#' @section Effects that go with the data:
#' The effects are taken to be independent of the covariates and of the first outcomes. Two
#' covariates relax that. They can be used in any panel model.
#'
#' * `initial()` is the unit's first observed outcome (Wooldridge, 2005). That row is then left out
#'   of the likelihood. Without this term, a short panel overstates `own()` and `feedback()`, and
#'   the fit warns.
#' * `unit_mean(x)` is the mean of `x` over all the unit's rows in the sample (Mundlak, 1978). `x`
#'   must be numeric or logical.
#'
#' The sample's units keep these values in forecasts and after [advance()]. A new unit takes them
#' from its rows in `newdata`, or from a column of that name. With `initial()`, `omega` and its
#' spread describe units with a given first outcome.
#'
#' @section The scale of an effect:
#' | Coefficient | The effect is added to |
#' |---|---|
#' | Under any link but the identity, or in `endemic()` or `epidemic()` | the coefficient |
#' | For counts under the identity link | its log |
#' | `omega`, for events under the identity link | the logit of its share of the room |
#' | `feedback()`, a rate, or a bounded parameter | the logit of its share of its range |
#'
#' The room for `omega` is the range of values that keep every probability in \[0, 1\], given the
#' other coefficients and the sample's covariates. No other coefficient of that model can be random.
#' For counts, if the covariates can be negative, `omega` is measured from the least value that
#' keeps every intensity positive. A parameter with one bound has the effect on the log of its
#' distance from that bound.
#'
#' Bounds of stability apply to the centres. So a random `own()` in a model of counts leaves some
#' share of units unstable, and there is then no average long run.
#'
#' @section Estimation:
#' Each unit's effects are integrated out by adaptive Gauss-Hermite quadrature. Points are added
#' until more of them change the log-likelihood by less than 0.01. There are at most 201 points for
#' one effect, 31 for each of two and 13 for each of three. The fit warns if that is far too few.
#' With several effects, the tolerance is 0.25 once the outcomes times the nodes pass four million.
#' The estimates are then within about a tenth of a standard error of the exact ones.
#' The search uses exact derivatives, and with `feedback()` or `decay()` it has several starts.
#'
#' With `feedback()`, a unit starts where its recursion would rest, given its own effects. Past
#' outcomes are then at the panel's mean, and covariates at the unit's own means. With absorbing
#' events, covariates are at the unit's first values. This start is an approximation, so the fit
#' warns if there are many units for its periods. Units start at the panel's mean instead if
#' `nonlinear()` reads `p`, or with `gab_control(stationary = FALSE)`.
#'
#' `random` needs units that are separate problems given the data. So it does not work with
#' `of = "p"` or `custom()`. It does work with `cross()` and `net()` of outcomes.
#'
#' @section Inference:
#' Standard errors come from the observed Hessian. An effect ties all of a unit's periods together,
#' so robust errors are clustered by unit, or by groups of whole units. For the same reason there is
#' no [intervention_test()] and no [linearity_test()].
#'
#' A spread of 0 is on the boundary. To test it, give the pooled fit and the random fit to
#' [anova()][anova.gab_fit()], which uses a mixture of chi-squares. For a small spread, use the
#' profile interval of [confint()][confint.gab_fit()].
#'
#' [marginal_effects()] averages over the distribution of the effects. [ranef()][ranef.gab_fit()]
#' gives each unit's most likely effects. The functions that study a model's long run, such as
#' [stationary_mean()], [stability()] and [impulse_response()], take each unit at those.
#'
#' @section Forecasts:
#' A forecast averages over what the unit's earlier outcomes say about its effects. A new unit has
#' none, so it has the distribution of all units. [fitted()][fitted.gab_fit()] and the residuals are
#' such one-step forecasts too. Each simulated path draws every unit's effects once: given the data
#' if the path continues them, and otherwise afresh. Outcomes that a scenario sets say nothing about
#' the effects.
#'
#' One-step means, and so the probabilities of events, are exact. The distribution of a count has
#' the exact mean and variance, and takes the unknown intensity as lognormal. In a total, each count
#' is taken as negative binomial with that mean and variance. Means further ahead are exact if no
#' lag reaches an unknown outcome, or if the model is linear and its units do not interact.
#'
#' The correlation of `shocks` is estimated from the one-step forecasts. A simulation applies it
#' given the effects, so it understates the common shock a little while the effects are uncertain.
#'
#' @references Mundlak, Y. (1978). On the pooling of time series and cross section data.
#'   *Econometrica* 46, 69-85.
#'
#'   Wooldridge, J. M. (2005). Simple solutions to the initial conditions problem in dynamic,
#'   nonlinear panel data models with unobserved heterogeneity. *Journal of Applied Econometrics*
#'   20, 39-54.
#' @examples
#' # Units differ in their intercepts, and an event adds 0.7 to the next period's logit.
#' set.seed(1)
#' truth <- gab_model(~ own(1), cbind(omega = rnorm(400, -1), alpha1 = 0.7), link = "logit")
#' y <- simulate(truth, n = 8, seed = 1)[[1]]$y
#'
#' pooled <- gab(y ~ own(1) + initial(), link = "logit", common = TRUE)
#' random <- gab(y ~ own(1) + initial(), link = "logit", random = "omega")
#' rbind(coef(pooled), coef(random)[1:3])
#' anova(pooled, random)
#' plot(random, "effects")
#' @name gab_random
#' @aliases initial unit_mean
NULL
