#' Fit an autoregressive model of yes/no events
#'
#' @description
#' `gab()` fits a model of yes/no events, such as defaults or crashes, to one series or to a panel
#' of units. A unit's probability of an event can depend on its own past, on the past of other
#' units, and on covariates. The model is the Generalized Autoregressive Binary model of Bykhovskaya
#' and Meddahi (2026), and the method is constrained maximum likelihood. For counts, use [poisar()].
#'
#' The usual calls are:
#'
#' ```
#' # Wide data: y is a 0/1 matrix, with a row for each period and a column for each unit.
#' gab(y ~ own(1) + cross(1) + feedback(1), common = TRUE)
#'
#' # Long data: a data frame with a row for each unit and period.
#' gab(y ~ own(1) + cross(1) + x, data, index = c("unit", "time"),
#'     link = "logit", common = TRUE)
#' ```
#'
#' Without `common = TRUE`, each unit gets its own coefficients, which needs a long series for each
#' unit. Read the section "Limits" before you rely on a fit.
#'
#' @param formula A formula, with the outcomes on the left and [terms][gab_terms] on the right. For
#'   wide data, the response is a vector (one series), a periods-by-units matrix, or a similar
#'   object such as a multivariate time series. For long data, the response is a column of `data`.
#'   [gab_data] lists the accepted forms.
#' @param data A data frame or a list that holds the formula's variables. A variable that is not in
#'   `data` is looked up in the environment of the formula.
#' @param index A character vector, for long data. It names the unit column and then the time
#'   column, as in `c("firm", "year")`. Time may take several columns, as in
#'   `c("district", "year", "week")`. A tsibble or a `pdata.frame` supplies its own index.
#' @param link A string that names the link function: `"identity"` (the default), `"logit"`,
#'   `"probit"` or `"cloglog"`. Under the identity link the terms add up to the probability itself.
#' @param common A flag or a character vector. With `FALSE`, the default, every coefficient is
#'   unit-specific: each unit has its own value. With `TRUE`, every coefficient is common to all
#'   units. A character vector names the common coefficients, and the others are then unit-specific.
#' @param fixed,start Named numeric vectors, such as `c(beta1 = 0.9)`, or units-by-coefficients
#'   matrices. `fixed` sets coefficients to given values, so that they are not estimated. `start`
#'   gives starting values. A name such as `"AAPL:beta1"` refers to one unit, as in
#'   [coef()][coef.gab_model()]. The default search needs no `start`, but also tries any that you
#'   give.
#' @param init A string that says how the recursion starts: `"mean"` (the default), `"marginal"`,
#'   `"first"` or `"zero"`. See the section "Start of the recursion".
#' @param shocks A string that says whether the units' outcomes in one period are correlated, given
#'   the past. The default is `"independent"`. `"common"` adds a common shock with a constant
#'   correlation, and `"dynamic"` lets the correlation change over time. See the section "Shocks".
#' @param control A list of options from [gab_control()].
#' @param absent `NA` or `0`: the outcome of a unit in a period for which long data have no row. The
#'   default, `NA`, makes that outcome a missing value. Use `0` if the data list only the periods in
#'   which something happened.
#' @param absorbing A flag. Use `TRUE` if a unit leaves the panel after its first event, as a loan
#'   does when it defaults. See the section "Absorbing events".
#' @param random A character vector that names up to three coefficients, such as `"omega"`. These
#'   vary between units as normal [random effects][gab_random]. The other coefficients are then
#'   common by default.
#' @param by_unit A character vector that names the unit-specific coefficients. The others are then
#'   common. For example, `by_unit = "omega"` gives each unit its own intercept. Give either
#'   `by_unit` or `common`, but not both.
#' @param trials Whole numbers: the number of members of each [cohort][gab_sizes], such as the firms
#'   in a rating class. The response is then the number of members that had an event. Give a column
#'   of `data`, a single number, a vector with a value for each period or for each unit, or a matrix
#'   like the response.
#' @param weights Numeric frequency or sampling [weights][gab_sizes], for each unit or for each row.
#'   Give a column of `data`, a vector with a value for each period or for each unit, or a matrix
#'   like the response.
#' @param subset A logical vector or a vector of row numbers, which selects the rows that count in
#'   the likelihood. It may be an expression in the columns of `data`, such as `year != 2020`. The
#'   other rows still supply lagged values.
#'
#' @section The model:
#' Write \eqn{y_{it}}{y[i, t]} for the outcome of unit i in period t, which is 1 for an event and 0
#' otherwise. The formula `y ~ own(1) + cross(1) + feedback(1)` is called the interactive model. It
#' says that the probability of an event, given the past, is
#' \deqn{p_{it} = \omega_i + \alpha_i y_{i,t-1} + \gamma_i \bar y_{t-1} + \beta_i p_{i,t-1}.}{
#'   p[i, t] = omega[i] + alpha[i] y[i, t-1] + gamma[i] mean(y[, t-1]) + beta[i] p[i, t-1].}
#'
#' | Term | Coefficient | What the coefficient multiplies |
#' |---|---|---|
#' | The intercept | `omega` | 1 |
#' | `own(1)` | `alpha1` | The unit's previous outcome |
#' | `cross(1)` | `gamma1` | The share of all units that had an event in the previous period |
#' | `feedback(1)` | `beta1` | The unit's previous probability |
#'
#' So `alpha1` measures how much an event raises the same unit's risk, and `gamma1` measures
#' contagion between units. Feedback makes both effects last: a share `beta1` of any rise in the
#' probability carries over to the next period. The probability is therefore computed period by
#' period, and these pages call that calculation the recursion.
#'
#' Under the other links, the terms add up to a linear predictor, as in [glm()]. `feedback()` is
#' then the previous value of the linear predictor.
#'
#' [gab_terms] lists all the terms, including networks and covariates. [gab_methods] gives the
#' likelihood, the constraints and the standard errors in formulas.
#'
#' @section Limits:
#' **The search does not always find the global maximum.** With feedback or `decay()` terms, the
#' likelihood can have several local maxima. The search is global for most linear models that have
#' at most two lags of feedback or two rates of decay. It is not global for models with random
#' effects, nonlinear terms, epidemic terms or other units' conditional means. Nor is it global if
#' feedback is unit-specific while other coefficients are common. A printed fit says which search it
#' had, and [gab_control()] gives the exact conditions.
#'
#' **Many short series can bias the estimates.** This concerns models with feedback, unit-specific
#' intercepts or random effects. Adding units shrinks the standard errors, but not the bias. The
#' section "Short panels" gives the remedies.
#'
#' **The likelihood treats the units as independent, given the past.** Units affect each other only
#' through earlier periods. If one shock hits many units in the same period, the default standard
#' errors are usually too small, and forecasts of the total are too narrow. Use `type = "robust"` in
#' [summary()][summary.gab_fit] for the standard errors, and `shocks = "common"` for the forecasts.
#' The summary says when the totals vary more than independence allows.
#'
#' **An omitted common covariate can look like contagion.** Suppose that a persistent variable, such
#' as the state of the economy or the season, moves the risk of all units and is not in the formula.
#' The other units' past outcomes then stand in for that variable. So `cross()` or `net()` can get a
#' large and significant coefficient although no unit affects another. Simulations amplify the
#' error, because each simulated event raises the risk of further events. Simulated losses and the
#' effects of stress scenarios can then be much too large. Robust standard errors and
#' `shocks = "common"` do not change the coefficients, so they do not remove this bias. Add the
#' likely covariates, and see whether the contagion remains.
#'
#' @section Short panels:
#' With many units (N) and few periods (T), three biases can be larger than the standard errors. The
#' fit makes a rough estimate of each bias, and warns when it exceeds two thirds of a standard
#' error. The size of a bias depends on N / T and on how persistent the outcomes are.
#'
#' * A unit-specific `omega`, or a dummy for each unit, biases the common coefficients (Nickell,
#'   1981). Use [bias_correct()], or use [random effects][gab_random] instead.
#' * Random effects bias the coefficients of `own()` and `feedback()`, because a unit's first
#'   outcome depends on its random effect. Add `initial()` to the formula.
#' * With a common `omega`, all units start from the same initial mean, although their true means
#'   differed at that time. Feedback carries this error into later periods, which biases the
#'   estimates. Compare with a fit that has more lags of `own()` in place of `feedback()`.
#'
#' In a short panel, many units may have an outcome that never changes. With a unit-specific `omega`
#' and a link such as the logit or the probit, these units say nothing about the common
#' coefficients. They still count in [nobs()], and they enter the averages of [marginal_effects()]
#' as zeros. Removing them from the data gives the average effect among the units that change, which
#' can be several times as large.
#'
#' Making every coefficient common has its own risk. If some units are always riskier than others,
#' such a fit mistakes those differences for persistence. Its [summary()][summary.gab_fit] tests for
#' them. `vignette("short-panels", "gab")` works through an example.
#'
#' @section Shocks:
#' With `shocks = "common"`, each outcome is driven by a normal shock, and all the shocks of one
#' period share a Gaussian factor. The shocks of any two units then have the correlation `rho`. The
#' fit estimates `rho` in a second step, by maximum likelihood given the fitted conditional means.
#' So the coefficients are the same as with independent shocks. Forecasts of the total, simulations,
#' the bootstrap and backtests all use `rho`, and [confint()][confint.gab_fit()] gives its interval.
#'
#' With `shocks = "dynamic"`, the correlation follows a score-driven recursion (Creal, Koopman and
#' Lucas, 2013). Let `f = qlogis(rho) / 2`, and let `s[t]` be the derivative of period t's
#' log-likelihood with respect to `f`. Then
#'
#' ```
#' f[t + 1] = f0 + persistence * (f[t] - f0) + reaction * s[t]
#' ```
#'
#' So the correlation rises after a period with a surprising total, and each value depends only on
#' earlier periods. The correlation stays between 0.0001 and 0.99. The fit has these elements:
#'
#' * `rho` is the correlation at `f0`. The path starts from this value and reverts to it.
#' * `rho_dynamics` holds the estimates of `persistence` and `reaction`.
#' * `rho_path` holds the correlation in each period.
#'
#' If the units show no correlation, `rho` and `rho_path` are 0.
#'
#' @section Absorbing events:
#' With `absorbing = TRUE`, a unit leaves the panel after its first event. An outcome after that
#' event is an error in the data. Units also leave in simulations, forecasts and the bootstrap. The
#' model is then a discrete-time hazard model, with proportional hazards under the `"cloglog"` link.
#' You will nearly always want `common = TRUE`.
#'
#' * `own()` is not allowed, because the past outcomes of a remaining unit are all 0.
#' * A unit that enters late loses no rows to lags. It counts in the likelihood from its first row,
#'   provided that the other terms are known there. Its feedback starts from the initial mean.
#' * The model has no long run, so [stationary_mean()] and similar functions give an error.
#'
#' `vignette("loans", "gab")` works through an example.
#'
#' @section Start of the recursion:
#' The first periods have no past, so the recursion needs starting values. The argument `init`
#' chooses them.
#'
#' The default is `init = "mean"`. Let r be the longest lag of an outcome or a covariate. In a
#' unit's first r rows, its conditional mean is set to an initial mean. Those rows are left out of
#' the likelihood.
#'
#' * If all units have the same `omega`, whether common or fixed, the initial mean is the mean
#'   outcome of the whole panel.
#' * If `omega` is unit-specific, the initial mean is the unit's own mean outcome.
#' * With `endemic()`, the intercept of that term takes the place of `omega` in these rules. With
#'   `custom()`, the panel's mean is used only if every coefficient is common.
#'
#' A fit stores its initial means, so a saved fit keeps those that it was fitted with.
#'
#' The other three choices are those of the package tscount. A single value stands for every outcome
#' and every conditional mean before the sample, on the scale on which they enter the recursion. All
#' rows then count in the likelihood.
#'
#' * `"marginal"` uses `omega / (1 - s)`, where `s` is the sum of the dynamic coefficients (those of
#'   past outcomes and past conditional means). This value takes the covariates as 0, so the fit
#'   changes if you add a constant to a covariate.
#' * `"first"` uses the unit's first outcome. That outcome then predicts itself, which biases the
#'   estimates in a panel. The fit of a panel therefore warns.
#' * `"zero"` uses 0.
#'
#' @section Redundant terms:
#' A term is redundant if it is collinear with other terms over the rows in the likelihood. These
#' redundant terms are dropped with a message, much as [glm()] drops them:
#'
#' * a dummy, or a column of a factor;
#' * a covariate that is collinear with dummies;
#' * a covariate or a `net()` term that is redundant only in some units' rows, which is dropped for
#'   those units.
#'
#' A dropped coefficient is fixed at 0, and does not count as a degree of freedom. Any other
#' collinear covariate is an error.
#'
#' @section Constraints:
#' Under the identity link, the coefficients must keep the probability between 1e-8 and 1 - 1e-8,
#' even in the worst case. In the interactive model, `omega` is therefore at least 1e-8, the other
#' coefficients are not negative, and the sum of all four is at most 1 - 1e-8.
#'
#' The coefficient of a covariate, or of a term with `signed = TRUE`, may have either sign under the
#' same rule. The worst case is taken over all possible past outcomes, and over the values of the
#' covariates that occur in each unit. Those values come from the rows in the likelihood, and from
#' any row whose conditional mean a later row uses. So the fit does not depend on a factor's
#' reference level, on a polynomial's basis, or on a covariate's origin or scale.
#'
#' Under the other links, only feedback is constrained, to keep the recursion stable. Each feedback
#' coefficient lies between -1 and 1, and so does their sum. Their sum with the signs of the odd
#' lags reversed is also less than 1. `gab_control(stationary = FALSE)` removes these bounds on
#' feedback.
#'
#' An estimate can lie exactly on a constraint. The usual intervals then do not apply: see
#' [confint()][confint.gab_fit()].
#'
#' @return A fit of class `gab`. Use [summary()][summary.gab_fit] for standard errors,
#'   [predict()][predict.gab_model()] for forecasts and [marginal_effects()] for the sizes of
#'   effects. A fit can be used wherever a [model][gab_model()] can. It is plain R data, so
#'   [saveRDS()] can store it.
#'
#'   You may also read these elements of a fit:
#'
#'   * `search` is the kind of search: `"global"`, `"multistart"` or `"local"`. See [gab_control()].
#'   * `rho`, `rho_dynamics` and `rho_path` are described in the section "Shocks".
#'   * `status` is a data frame with a row for each unit, and the columns below.
#'
#'   The columns of `status` are:
#'
#'   * `loglik` and `nobs`: the unit's log-likelihood, and the number of outcomes in it.
#'   * `converged`: whether the search converged.
#'   * `constraints`: the constraints that bind, as text.
#'   * `drift`: `TRUE` if there is feedback but past outcomes have no effect. The fitted mean then
#'     only moves smoothly away from the initial mean, and says nothing about feedback.
#'   * `degenerate`: `TRUE` if the unit has no events, or has an event in every period. If all
#'     coefficients are common, this column describes the whole panel.
#'   * `diverging`: the name of a coefficient that tends to infinity, as under perfect separation,
#'     or else `NA`.
#'   * `passes`: the number of times that the unit's likelihood was evaluated.
#' @seealso [gab_terms] for the terms, [gab_data] for the data, and `vignette("gab", "gab")` for a
#' worked example.
#' @references Bykhovskaya, A. and Meddahi, N. (2026). Generalized Autoregressive Multivariate
#'   Models: From Binary to Poisson. \doi{10.48550/arXiv.2604.14394}
#'
#'   Creal, D., Koopman, S. J. and Lucas, A. (2013). Generalized autoregressive score models with
#'   applications. *Journal of Applied Econometrics* 28, 777-795.
#'
#'   Nickell, S. (1981). Biases in dynamic models with fixed effects. *Econometrica* 49, 1417-1426.
#' @examples
#' # Wide data: sp100 marks the days on which each of 94 stocks fell unusually far.
#' fit <- gab(sp100 ~ own(1) + cross(1) + feedback(1), common = TRUE)
#'
#' # A fall raises the stock's risk on the next day by about 2.5 percentage points (alpha1),
#' # and 87% of any rise carries over to the day after (beta1).
#' summary(fit, type = "robust")
#'
#' # The probabilities of a fall on the next three days, for four of the stocks.
#' predict(fit, h = 3)[, 1:4]
#'
#' # Without `common = TRUE`, each stock has its own coefficients.
#' separate <- gab(sp100 ~ own(1) + cross(1) + feedback(1))
#' head(coef(separate, matrix = TRUE))
#'
#' # Long data: 100 simulated firms, whose risk depends only on the economy.
#' set.seed(1)
#' economy <- as.numeric(arima.sim(list(ar = 0.9), n = 200, sd = 0.3))
#' firms <- expand.grid(month = 1:200, firm = 1:100)
#' firms$economy <- economy[firms$month]
#' firms$late <- rbinom(nrow(firms), 1, plogis(-3 + firms$economy))
#'
#' # If the economy is omitted, gamma1 shows strong contagion, although there is none.
#' omitted <- gab(late ~ cross(1), firms, index = c("firm", "month"),
#'                link = "logit", common = TRUE)
#' coef(summary(omitted))
#'
#' # With the economy in the formula, the contagion disappears.
#' coef(summary(update(omitted, . ~ . + economy)))
#' @export
gab <- function(formula, data = NULL, index = NULL,
                link = c("identity", "logit", "probit", "cloglog"), common = FALSE, fixed = NULL,
                start = NULL, init = c("mean", "marginal", "first", "zero"),
                shocks = c("independent", "common", "dynamic"), control = gab_control(),
                absent = NA, absorbing = FALSE, random = NULL, by_unit = NULL, trials = NULL,
                weights = NULL, subset = NULL) {
  sizes <- list(
    trials = unevaluated(substitute(trials), trials),
    weights = unevaluated(substitute(weights), weights),
    subset = unevaluated(substitute(subset), subset)
  )
  fit_formula(match.call(), list(
    formula = formula, data = data, index = index, family = "bernoulli",
    link = choose_link(link, "bernoulli"), common = if (!missing(common)) common, fixed = fixed,
    start = start, init = check_choice(init), shocks = check_choice(shocks), control = control,
    absent = absent, absorbing = absorbing, random = random, by_unit = by_unit,
    sizes = drop_null(sizes), env = parent.frame()
  ))
}

#' Fit an autoregressive model of counts
#'
#' @description
#' `poisar()` fits a Poisson or negative binomial autoregression to one series of counts, or to a
#' panel such as weekly cases by district. A unit's expected count can depend on its own past, on
#' the past of other units, and on covariates. The method is constrained maximum likelihood. For
#' yes/no events, or for events out of a known number of trials, use [gab()].
#'
#' The usual calls are:
#'
#' ```
#' # One series, or a matrix with a row for each period and a column for each unit.
#' poisar(y ~ own(1) + feedback(1))
#'
#' # Long data, with a matrix W that says which districts are neighbours.
#' poisar(cases ~ own(1) + net(W) + endemic(~ season(52)), data,
#'        index = c("district", "week"), family = "negbin", common = TRUE)
#' ```
#'
#' Without `common = TRUE`, each unit of a panel gets its own coefficients. Read the section
#' "Limits" before you rely on a fit.
#'
#' @param link A string that names the link function. Under `"identity"`, the default, the terms add
#'   up to the expected count. Under `"log"` they add up to its logarithm.
#' @param exposure Numeric: the [size][gab_sizes] of each unit, such as its population. The terms
#'   then model a rate, and the expected count is the exposure times that rate. Give a column of
#'   `data`, a single number, a vector with a value for each period or for each unit, or a matrix
#'   like the response.
#' @inheritParams gab
#' @inheritParams gab_model
#'
#' @section The model:
#' The formula `y ~ own(1) + feedback(1)` is the linear Poisson autoregression of order (1,1), also
#' known as the INGARCH(1,1) model. Given the past, the count \eqn{y_t}{y[t]} of period t is
#' Poisson. Its conditional mean, also called the intensity, is
#' \deqn{\lambda_t = \omega + \alpha y_{t-1} + \beta \lambda_{t-1}.}{
#'   lambda[t] = omega + alpha y[t-1] + beta lambda[t-1].}
#'
#' The coefficients are named `omega`, `alpha1` and `beta1`. Each extra case adds `alpha1` to the
#' next period's expected count. A share `beta1` of any rise in the expected count carries over to
#' the period after. The conditional mean is therefore computed period by period, and these pages
#' call that calculation the recursion.
#'
#' Under the log link, the same recursion holds for \eqn{\log \lambda_t}{log(lambda[t])}, with
#' \eqn{\log(1 + y_{t-1})}{log(1 + y[t-1])} in place of the previous count. Use this link if
#' covariates should multiply the expected count, or if a high count can lower the next one.
#'
#' Counts often vary more than the Poisson distribution allows. `family = "negbin"` keeps the same
#' conditional mean, and estimates the extra variance.
#'
#' In a panel, `cross()` adds the mean past count of all units, and `net()` adds that of a unit's
#' neighbours. All the terms in [gab_terms] can be used. [gab_epidemics] describes the terms for
#' infectious diseases. [gab_methods] gives the likelihood, the constraints and the standard errors
#' in formulas.
#'
#' @inheritSection gab Limits
#' @inheritSection gab Short panels
#' @inheritSection gab Shocks
#' @inheritSection gab Start of the recursion
#' @inheritSection gab Redundant terms
#'
#' @section Constraints:
#' Two kinds of constraint apply. The first kind keeps the distribution valid. Under the identity
#' link, the coefficients of past counts and past conditional means (the dynamic coefficients) are
#' not negative. The conditional mean is at least 1e-8 for all values of the covariates that occur,
#' as in [gab()]. The `dispersion` may be 0, which gives the Poisson model.
#'
#' The second kind keeps the model stable, so that the counts do not grow without limit:
#'
#' * A unit's `own()` and `feedback()` coefficients sum to less than 1.
#' * Under the log link, each of those coefficients lies between -1 and 1, and so does their sum.
#'   Feedback is also limited as under the logit link of [gab()].
#' * The coefficients of `cross()` and `net()` are included in these bounds if all the dynamic
#'   coefficients are common, or if `init = "marginal"`. Otherwise they have no upper bound, because
#'   units may differ in size. The fit then warns if the panel as a whole is unstable, which means
#'   that its spectral radius is 1 or more (see [stability()]).
#' * No bound of stability applies to an [epidemic()][gab_epidemics] term, to a product such as
#'   `own(1):x`, or to a sum over neighbours (`normalise = FALSE`).
#'
#' The counts of a growing outbreak are not stable. If the estimates stop on a bound of stability,
#' the fit warns that the counts may be growing. `control = gab_control(stationary = FALSE)` removes
#' the bounds of stability.
#'
#' @return A fit of class `poisar`, with the same elements and methods as a fit from [gab()]. Use
#'   [summary()][summary.gab_fit] for standard errors and [predict()][predict.gab_model()] for
#'   forecasts. The log-likelihood includes the term in `log(y!)`.
#' @seealso [gab_terms] for the terms, [gab_data] for the data, and `vignette("counts", "gab")` for
#' a worked example.
#' @inherit gab references
#' @examples
#' # One series: the number of great discoveries in each year from 1860 to 1959.
#' # Each discovery adds about 0.24 to the next year's expected count (alpha1).
#' fit <- poisar(discoveries ~ own(1) + feedback(1))
#' summary(fit)
#'
#' # The expected counts of the next three years.
#' predict(fit, h = 3)
#'
#' # The negative binomial has the lower AIC, so the counts seem to be overdispersed.
#' negbin <- update(fit, family = "negbin")
#' AIC(fit, negbin)
#'
#' # Covariates under the log link: van drivers killed each month, and the seat belt law.
#' # The law's immediate effect is to multiply the expected count by about 0.6.
#' roads <- as.data.frame(Seatbelts)
#' vans <- poisar(VanKilled ~ own(1) + season(12) + law, roads, link = "log")
#' exp(coef(vans)["law"])
#'
#' # A panel: monthly deaths from lung disease, with separate intercepts for men and women.
#' lung <- cbind(men = mdeaths, women = fdeaths)
#' poisar(lung ~ own(1) + season(12), link = "log", family = "negbin", by_unit = "omega")
#' @export
poisar <- function(formula, data = NULL, index = NULL, link = c("identity", "log"),
                   family = c("poisson", "negbin"), common = FALSE, fixed = NULL, start = NULL,
                   init = c("mean", "marginal", "first", "zero"), control = gab_control(),
                   shocks = c("independent", "common", "dynamic"), absent = NA, random = NULL,
                   by_unit = NULL, exposure = NULL, weights = NULL, subset = NULL) {
  family <- check_choice(family)
  sizes <- list(
    exposure = unevaluated(substitute(exposure), exposure),
    weights = unevaluated(substitute(weights), weights),
    subset = unevaluated(substitute(subset), subset)
  )
  fit_formula(match.call(), list(
    formula = formula, data = data, index = index, family = family,
    link = choose_link(link, family), common = if (!missing(common)) common, fixed = fixed,
    start = start, init = check_choice(init), shocks = check_choice(shocks), control = control,
    absent = absent, absorbing = FALSE, random = random, by_unit = by_unit,
    sizes = drop_null(sizes), env = parent.frame()
  ))
}

#' Fit a model again with changes
#'
#' @description
#' `update()` repeats the call that made a fit, with a changed formula or changed arguments. It
#' works like [stats::update()]. For example, `update(fit, . ~ . + x)` adds a covariate, and
#' `update(fit, link = "logit")` changes the link.
#'
#' @param object A fit from [gab()] or [poisar()].
#' @param formula A formula that describes the changes, as for [stats::update.formula()]. A dot
#'   stands for that side of the old formula.
#' @param ... Named arguments of [gab()] or [poisar()] to change or add. A value of `NULL` removes
#'   the argument from the call.
#' @param evaluate A flag. `TRUE` fits the new model, and `FALSE` returns its call.
#'
#' @section Which data are used:
#' A fit does not keep the environment of its formula. So the variables and the data are looked up
#' where you call `update()`, and they must exist there.
#'
#' The call does not include any rows that [advance()] added. The new fit leaves those rows out,
#' with a message. If `advance()` also estimated the coefficients again, `update()` gives an error
#' instead. To use the added rows, pass all the rows as `data` or as the response.
#'
#' @return A new fit or, with `evaluate = FALSE`, a call.
#' @examples
#' fit <- gab(sp100[, 1:5] ~ own(1) + cross(1) + feedback(1))
#'
#' # Remove a term, and make the remaining coefficients common to all units.
#' update(fit, . ~ . - own(1), common = TRUE)
#'
#' # See the changed call without fitting it.
#' update(fit, link = "logit", evaluate = FALSE)
#' @export
update.gab_fit <- function(object, formula, ..., evaluate = TRUE) {
  # Only the call and the formula are read, and every format has them.
  check_format(object)
  if (!is.call(object[["call"]]) || !is_formula(object[["formula"]])) refuse_element("call")
  call <- as.list(object$call)
  if (!missing(formula)) {
    call$formula <- as.call(as.list(stats::update.formula(object$formula, formula)))
  }
  changes <- as.list(match.call(expand.dots = FALSE)$...)
  if (sum(nzchar(names(changes))) < length(changes)) {
    abort("argument", "Each argument to change must be named, as in `update(fit, common = TRUE)`.")
  }
  new_data <- "data" %in% names(changes) ||
    (!missing(formula) && !identical(call$formula[[2]], object$formula[[2]]))
  if (!new_data) check_rows_in_call(object, check_flag(evaluate))
  call <- as.call(utils::modifyList(call, changes))
  if (check_flag(evaluate)) eval(call, parent.frame()) else call
}

# A fit's call lacks the rows that advance() added. That is an error if the estimates used them, and
# otherwise is to be `mentioned`.
check_rows_in_call <- function(fit, mentioned) {
  if (isTRUE(fit[["appended"]])) {
    abort(
      "appended",
      "This fit was estimated on rows that `advance()` added, and `update()` cannot recover \\
       those rows from the fit's call.",
      "Pass all the rows to `update()`, as `data` or as the response, and continue with that fit."
    )
  }
  if (mentioned && !is.null(fit[["history"]])) {
    inform(
      "appended",
      "The new fit uses the original sample, without the rows that `advance()` added.",
      "To include them, pass all the rows as `data` or as the response."
    )
  }
}
