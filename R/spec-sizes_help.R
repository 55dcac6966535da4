#' Units of different sizes: trials, exposures, weights and subsets
#'
#' @description
#' Four arguments of [gab()] and [poisar()] say how large each unit is, and how much each row counts
#' in the likelihood.
#'
#' | Your data | The argument |
#' |---|---|
#' | Events in a cohort, such as 69 defaults among 961 firms | `gab(trials = firms)` |
#' | Counts in units of different sizes, such as deaths by state | `poisar(exposure = population)` |
#' | A sample in which one row stands for several | `weights = w` |
#' | Rows that should not count, such as those of a pandemic | `subset = year != 2020` |
#'
#' The usual calls are
#'
#' ```r
#' gab(defaults ~ own(1), data, index, trials = firms)
#' poisar(deaths ~ own(1), data, index, exposure = population)
#' ```
#'
#' @section Forms of the arguments:
#' Each of the four arguments can be any of these:
#'
#' * the name of a column of `data`, quoted or not, or an expression in such columns;
#' * a single value;
#' * a vector with a value for each period;
#' * a vector with a value for each unit, which with long data must be named by the units;
#' * a matrix with the shape of the response.
#'
#' Trials, exposures and weights that are numbers stored as text are converted to those numbers.
#'
#' @section Trials:
#' With `trials`, each unit is a cohort with that many members. The response counts the members that
#' have an event, and has a binomial distribution. The formula describes the probability of an event
#' for one member. With long data, the response `cbind(events, others)` is another way to give the
#' trials. Every link and every term can be used.
#'
#' The terms use rates in place of outcomes. `own()` uses the cohort's rate, which is its events
#' divided by its trials. `cross()` and `net()` use pooled rates, which are the events of several
#' cohorts divided by their trials.
#'
#' Some results are probabilities, and others are numbers of events:
#'
#' * Fitted values, forecast means, long-run means, impulse responses and marginal effects refer to
#'   the probability for one member.
#' * Simulated outcomes, totals, quantiles, cumulative forecasts and [stationary_moments()] refer to
#'   numbers of events.
#' * Response residuals and the Brier loss compare the observed rate with the probability.
#'
#' A cohort does not leave the panel after an event, so `trials` cannot be used with
#' `absorbing = TRUE`. Instead, give the number of members still at risk in each period as `trials`.
#'
#' @section Trials with a common shock:
#' With `shocks = "common"`, one normal shock in each period affects all members of all cohorts.
#' This is the one-factor model of credit risk, and `rho` is its asset correlation. A single cohort
#' is enough to estimate `rho`.
#'
#' The forecast distribution of a total or of a loss is exact for one period ahead. The ranked
#' probability score of a single cohort in a backtest is approximate. It uses a beta-binomial
#' distribution with the same mean and variance.
#'
#' @section Exposure:
#' With an `exposure`, the formula describes a rate, such as deaths per person. The expected count
#' is the exposure times that rate. Fitted values, forecasts and long-run means are counts, but
#' marginal effects are effects on the rate.
#'
#' Under the identity link, `own()`, `cross()` and `net()` use rates, as they do with trials.
#'
#' Under the log link, `own()` uses `log((1 + y) / (1 + m * exposure))`, where `m` is the overall
#' rate of the sample. `cross()` and `net()` average those values, weighted by exposure. The fitted
#' counts are therefore the same whether you measure the exposure in persons or in thousands. A
#' model from [poisar_model()] has no sample. Its `m` is the equilibrium rate of the recursion when
#' all the terms in past counts are 0.
#'
#' Do not use an offset in place of `exposure` in a model with past outcomes. Under the identity
#' link, an offset is added to the mean and does not multiply it. Under the log link, the lags still
#' use counts, so the fit mistakes a unit's size for an effect of its past. In both cases the fit
#' warns if the offset looks like a log, as in `offset(log(population))`.
#'
#' @section Weights:
#' A row's weight multiplies its term in the log-likelihood, and its share in the averages of
#' `cross()` and `net()`. So giving a unit the weight 2 is the same as including that unit twice. A
#' sum over units, as in `net(W, normalise = FALSE)`, is not weighted. Nor is the total of a
#' forecast.
#'
#' With random effects, weights that never change within a unit multiply the unit's log-likelihood
#' after the effects have been integrated out.
#'
#' The default standard errors, likelihood ratio tests and information criteria treat the weights as
#' frequencies. As in [glm()], `nobs()` is the number of rows whose weight is not 0.
#'
#' For sampling weights, use `type = "robust"` in [summary()][summary.gab_fit] and
#' [vcov()][vcov.gab_fit]. If whole units were sampled, also give `cluster = "unit"`. Robust
#' standard errors do not change if all weights are multiplied by a constant.
#'
#' The bootstrap simulates each unit once and keeps its weight. It is therefore not valid if units
#' were sampled according to their outcomes.
#'
#' @section Subset:
#' `subset` chooses the rows that count in the likelihood. It is a logical vector, in which `NA`
#' leaves a row out, or a vector of row numbers. With wide data, the rows are periods.
#'
#' The other rows are not deleted. Their outcomes still serve as lags, and they still have fitted
#' values. They do not enter the initial mean from which the recursion starts.
#'
#' @section Sizes of 0, and missing sizes:
#' A row with no trials is treated as absent from the data. So is a row whose exposure and count are
#' both 0.
#'
#' A size or a weight may be missing only where the outcome is missing too. The unit then keeps its
#' previous size.
#'
#' @section Forecasts:
#' A forecast takes future trials or exposures from `newdata`. Give them under the name that they
#' have in the fit, or under the name `trials` or `exposure`. If `newdata` has neither, each unit
#' keeps its last size. A message says so if you gave `newdata` and the sizes change over time in
#' the sample. After the last period of `newdata`, each unit keeps its size in that period. A unit
#' whose future size is 0 is absent from the forecast.
#'
#' Members who have an event are replaced, because events do not reduce the next period's trials. A
#' cumulative loss is therefore that of a portfolio of constant size. The page of
#' [predict()][predict.gab_model()] has an example.
#'
#' If the sizes or the weights change over time in the sample, [advance()] needs their values for
#' the new rows.
#'
#' @section A portfolio within a larger market:
#' **A forecast treats the trials in `newdata` as the whole market.** After the first period,
#' `own()`, `cross()` and `net()` use the simulated rates of those trials alone. Suppose that you
#' fit a market, and give a portfolio of only its worst ratings as `newdata`. Then `cross()` takes
#' their high default rate for the market's rate, and the later losses can be far too high. The
#' forecast of the first period does not have this problem.
#'
#' For several periods, simulate the market with its own sizes. Then draw the portfolio's defaults
#' from the market's defaults in each path:
#'
#' ```r
#' held <- c(B = 200, CCC = 50) # The number of firms in the portfolio, by cohort.
#' loss <- c(B = 2, CCC = 1) # The loss per default, in the same order.
#' paths <- simulate(fit, nsim = 1e5, h = 3, seed = 1)
#' set.seed(2)
#' losses <- vapply(paths, function(path) {
#'   events <- t(path$y[, names(held), drop = FALSE])
#'   trials <- t(path$trials[, names(held), drop = FALSE])
#'   sum(loss * rhyper(length(events), events, trials - events, held))
#' }, 0)
#' c(mean = mean(losses), quantile(losses, 0.99))
#' ```
#'
#' This code treats the portfolio as a random sample of each cohort, drawn afresh in each period. So
#' the portfolio's firms have the market's default probabilities, and share the market's common
#' shock with the same `rho`. The portfolio has no further shock of its own, as one that is
#' concentrated in an industry would have. No element of `held` may exceed its cohort's trials.
#'
#' Do not draw the defaults from `path$mean`. That probability does not include the period's common
#' shock, so large losses would be too rare.
#'
#' @section Functions that do not accept sizes:
#' [poisson_limit()], [as_gab()] and [compare_totals()] relate single events to their total. So they
#' give an error for a model that has trials, an exposure or weights.
#'
#' @seealso [gab_methods] gives the likelihood with sizes and weights.
#' @concept portfolio
#' @concept credit risk
#' @examples
#' # Trials: how many of 94 stocks have a tail event on each day. The correlation of their shocks is
#' # about 0.04.
#' crashes <- rowSums(sp100[1:1000, ])
#' fit <- gab(crashes ~ own(1) + feedback(1), trials = 94, shocks = "common")
#' fit
#'
#' # About 3 events are expected on the next day, and the 98% interval ends at 9.
#' predict(fit, h = 1, type = "total", level = 0.98)
#'
#' # An exposure and a subset: deaths of car drivers relative to the distance driven, in the months
#' # before seat belts were compulsory. 71% of a change in the rate carries over to the next month.
#' roads <- as.data.frame(Seatbelts)
#' poisar(DriversKilled ~ own(1) + season(12), roads, exposure = kms, subset = law == 0)
#'
#' # A town and a city have the same rate, so the city's long-run mean is 50 times the town's.
#' people <- c(town = 2e4, city = 1e6)
#' model <- poisar_model(~ own(1), c(omega = 1e-4, alpha1 = 0.5), exposure = people)
#' stationary_mean(model)
#'
#' # Weights: a weight of 2 for the first stock gives the same fit as including that stock twice.
#' three <- unname(sp100[, 1:3])
#' coef(gab(three ~ own(1) + cross(1), common = TRUE, weights = c(2, 1, 1)))
#' coef(gab(three[, c(1, 1, 2, 3)] ~ own(1) + cross(1), common = TRUE))
#' @name gab_sizes
NULL
