#' Statistical methods: likelihood, constraints and standard errors
#'
#' @description
#' This page states in formulas what [gab()] and [poisar()] compute, so that you can describe a fit
#' in a paper or reproduce it. Both functions maximise a conditional log-likelihood, subject to
#' constraints that keep the mean in range and the dynamics stable. The formulas apply to a call
#' such as
#'
#' ```r
#' fit <- gab(y ~ own(1) + cross(1) + feedback(1) + x, common = TRUE)
#' ```
#'
#' The last section has a sample paragraph for a paper. The example recomputes a log-likelihood and
#' its standard errors in plain R.
#'
#' @section The model:
#' There are units \eqn{i = 1, \ldots, N}{i = 1, ..., N} and periods
#' \eqn{t = 1, \ldots, T}{t = 1, ..., T}. The outcome \eqn{y_{it}}{y[i,t]} is an event (0 or 1) or a
#' count. Its conditional mean \eqn{\mu_{it}}{mu[i,t]} is its expectation given the covariates and
#' the earlier outcomes of all units. A link \eqn{g} relates that mean to the linear predictor,
#' \eqn{\eta_{it} = g(\mu_{it})}{eta[i,t] = g(mu[i,t])}. The linear predictor follows the recursion
#' \deqn{\eta_{it} = \omega + \sum_k \alpha_k h(y_{i,t-k}) + \sum_k \gamma_k \bar h_{t-k} +
#'   \sum_k \beta_k \eta_{i,t-k} + x_{it}' b.}{
#'   eta[i,t] = omega + sum_k alpha[k] h(y[i,t-k]) + sum_k gamma[k] hbar[t-k]
#'              + sum_k beta[k] eta[i,t-k] + x[i,t]' b.}
#' The three sums come from `own()`, `cross()` and `feedback()`, and run over the lags in the
#' formula. The vector \eqn{x_{it}}{x[i,t]} holds the covariates, and \eqn{\bar h_t}{hbar[t]} is the
#' average of \eqn{h(y_{jt})}{h(y[j,t])} over the units observed in period \eqn{t}. [gab_terms]
#' links to the formulas of the other terms.
#'
#' | `link` | Outcomes | `g(mu)` | `h(y)` |
#' |---|---|---|---|
#' | `"identity"` | events or counts | `mu` | `y` |
#' | `"logit"` | events | `log(mu / (1 - mu))` | `y` |
#' | `"probit"` | events | `qnorm(mu)` | `y` |
#' | `"cloglog"` | events | `log(-log(1 - mu))` | `y` |
#' | `"log"` | counts | `log(mu)` | `log(1 + y)` |
#'
#' By default every coefficient is unit-specific, and so has a subscript \eqn{i}. The arguments
#' `common` and `by_unit` choose coefficients that are common to all units. Below,
#' \eqn{\theta}{theta} is the vector of all estimated coefficients.
#'
#' @section The likelihood:
#' The units are taken to be independent given the past. The log-likelihood is
#' \deqn{\ell(\theta) = \sum_{(i,t) \in S} \ell_{it}, \qquad
#'   \ell_{it} = \log f(y_{it} \mid \mu_{it}),}{
#'   l(theta) = sum over (i,t) in S of l[i,t],  l[i,t] = log f(y[i,t] | mu[i,t]),}
#' where \eqn{S} is the set of outcomes in the likelihood. The next two sections define \eqn{S}. The
#' probability \eqn{f} and the conditional variance \eqn{v} depend on the family.
#'
#' For events, the family is Bernoulli:
#' \deqn{f(y \mid \mu) = \mu^y (1 - \mu)^{1 - y}, \qquad v = \mu (1 - \mu).}{
#'   f(y | mu) = mu^y (1 - mu)^(1 - y),  v = mu (1 - mu).}
#' For counts, the default family is Poisson:
#' \deqn{f(y \mid \mu) = \frac{e^{-\mu} \mu^y}{y!}, \qquad v = \mu.}{
#'   f(y | mu) = exp(-mu) mu^y / y!,  v = mu.}
#' With `family = "negbin"`, counts are negative binomial, and \eqn{\phi}{phi} is the coefficient
#' named `dispersion`:
#' \deqn{f(y \mid \mu) = \frac{\Gamma(y + 1 / \phi)}{\Gamma(1 / \phi) \, y!} \,
#'   \frac{(\phi \mu)^y}{(1 + \phi \mu)^{y + 1 / \phi}}, \qquad v = \mu + \phi \mu^2.}{
#'   f(y | mu) = dnbinom(y, size = 1 / phi, mu = mu),  v = mu + phi mu^2.}
#' The dispersion is estimated jointly with the other coefficients. A dispersion of 0 gives the
#' Poisson model.
#'
#' `logLik()` returns \eqn{\ell}{l} with all its constants, such as \eqn{-\log y!}{-log(y!)}.
#' `nobs()` is the number of outcomes in \eqn{S}, and `BIC()` uses that number as the sample size.
#'
#' @section The start of the recursion:
#' The first periods need values from before the sample. The argument `init` says how they are set.
#'
#' **`init = "mean"`**, the default, conditions on the first outcomes. Let \eqn{r} be the longest
#' lag of an outcome or a covariate in the formula. Lags of feedback do not count. Each unit's first
#' \eqn{r} periods are left out of the likelihood. In those periods, and before the sample,
#' \deqn{\mu_{it} = m_i, \qquad \eta_{it} = g(m_i),}{mu[i,t] = m[i],  eta[i,t] = g(m[i]),}
#' where \eqn{m_i}{m[i]} is the unit's initial mean. If `omega` is unit-specific, the initial mean
#' is the average of all the unit's observed outcomes. If all units have the same `omega`, whether
#' common or fixed, it is the average over the whole panel. The initial mean is kept at least 1e-8
#' from the ends of its range. It is not a coefficient, and the standard errors treat it as known.
#'
#' The other three rules leave out no period. In the recursion of unit \eqn{i}, one value
#' \eqn{c_i}{c[i]} stands for every \eqn{h(y)}, \eqn{\bar h}{hbar} and \eqn{\eta}{eta} before the
#' sample. A lagged covariate takes its first value there. The rules differ in \eqn{c_i}{c[i]}:
#'
#' * **`init = "marginal"`** uses \eqn{c_i = \omega / (1 - D)}{c[i] = omega / (1 - D)}, where
#'   \eqn{D} is the sum of the coefficients of past outcomes and feedback. This value changes with
#'   \eqn{\theta}{theta}, and ignores the covariates. The rule needs a linear model with the
#'   identity or the log link.
#' * **`init = "first"`** uses the unit's first outcome, \eqn{c_i = h(y_{i1})}{c[i] = h(y[i,1])}.
#' * **`init = "zero"`** uses \eqn{c_i = 0}{c[i] = 0}.
#'
#' Under any rule, the term `initial()` leaves out at least each unit's first period, and
#' `gab_control(initial_rows = k)` leaves out at least its first `k`.
#'
#' A unit that enters the panel late counts these periods from its first observed outcome. With
#' `absorbing = TRUE` they are counted from the start of the panel instead, and a unit leaves the
#' likelihood after its first event.
#'
#' @section Missing values:
#' * A missing outcome is not in \eqn{S}. Where `own()` needs the outcome as a lag, the conditional
#'   mean \eqn{\mu_{it}}{mu[i,t]} takes its place. So the likelihood does not integrate over missing
#'   outcomes.
#' * `cross()` and `net()` average over the units that are observed. The term is 0 for a unit that
#'   has no observed neighbour. If no unit at all is observed in a period, the averages of the
#'   previous period are used again.
#' * An outcome whose mean needs a missing covariate is not in \eqn{S}, but it still serves as a
#'   lag. To continue the recursion, the covariate keeps its last observed value. Before its first
#'   observed value, the covariate takes that first value.
#'
#' @section Constraints:
#' The constraints apply to each unit's coefficients, and an estimate may lie exactly on a
#' constraint. Below, \eqn{\epsilon = 10^{-8}}{eps = 1e-8}, and \eqn{D} is the sum of the
#' coefficients of past outcomes and feedback:
#' \deqn{D = \sum_k \alpha_k + \sum_k \gamma_k + \sum_k \beta_k.}{
#'   D = sum(alpha) + sum(gamma) + sum(beta).}
#' The coefficients of averages over groups or neighbours, and of terms with `of = "p"`, count among
#' the \eqn{\gamma_k}{gamma[k]}.
#'
#' **Events, identity link.** The probability must stay in range whatever the past outcomes are.
#' Without covariates, the constraints are
#' \deqn{\omega \ge \epsilon, \qquad \alpha_k, \gamma_k, \beta_k \ge 0, \qquad
#'   \omega + D \le 1 - \epsilon.}{
#'   omega >= eps,  alpha[k], gamma[k], beta[k] >= 0,  omega + D <= 1 - eps.}
#' Covariates, and terms with `signed = TRUE`, may have coefficients of either sign. Let
#' \eqn{D^+}{Dpos} and \eqn{D^-}{Dneg} be the sums of the positive and of the negative coefficients
#' in \eqn{D}. The constraints on the lowest and the highest probability are then
#' \deqn{\omega + D^- + \min_t x_{it}' b \ge \epsilon, \qquad
#'   \omega + D^+ + \max_t x_{it}' b \le 1 - \epsilon.}{
#'   omega + Dneg + min_t x[i,t]' b >= eps,
#'   omega + Dpos + max_t x[i,t]' b <= 1 - eps.}
#' The minimum and the maximum are over the unit's periods that are in the likelihood, or whose mean
#' is used by a later period.
#'
#' **Events, other links.** The link keeps the probability in range, so only feedback is
#' constrained, to keep the recursion stable:
#' \deqn{|\beta_k| \le 1 - \epsilon, \qquad \Big| \sum_k \beta_k \Big| \le 1 - \epsilon, \qquad
#'   \sum_k (-1)^k \beta_k \le 1 - \epsilon.}{
#'   |beta[k]| <= 1 - eps,  |sum(beta)| <= 1 - eps,
#'   sum_k (-1)^k beta[k] <= 1 - eps.}
#' These constraints are sufficient for a stable recursion if no lag of feedback exceeds 2.
#'
#' **Counts, identity link.** The mean must stay positive, and the model must be stable:
#' \deqn{\omega + \min_t x_{it}' b \ge \epsilon, \qquad \alpha_k, \gamma_k, \beta_k \ge 0, \qquad
#'   D \le 1 - \epsilon.}{
#'   omega + min_t x[i,t]' b >= eps,
#'   alpha[k], gamma[k], beta[k] >= 0,  D <= 1 - eps.}
#' With an exposure, the lower limit of the mean is \eqn{\epsilon}{eps} times the overall rate of
#' the sample, if that rate is below 1.
#'
#' **Counts, log link.** Each coefficient in \eqn{D}, and \eqn{D} itself, is at most
#' \eqn{1 - \epsilon}{1 - eps} in absolute value. Feedback also has the constraints given above for
#' events under other links.
#'
#' For counts, the stability constraints include the coefficients of `cross()` and `net()` only if
#' all the coefficients in \eqn{D} are common, or if `init = "marginal"`. They never include a term
#' that is in a product or in `epidemic()`, or a sum over neighbours.
#'
#' `gab_control(stationary = FALSE)` removes the constraints that serve only for stability, except
#' with `init = "marginal"`. The dispersion is at least 0. [gab_decay] and [gab_nonlinear] give the
#' constraints of their terms.
#'
#' @section The search for the maximum:
#' The log-likelihood may have several local maxima in the feedback coefficients
#' \eqn{\beta}{beta}. With \eqn{\beta}{beta} fixed, the problem is much easier. For events or
#' Poisson counts, with the default start and no missing outcome, the log-likelihood of the model
#' above is then concave. The default search therefore has two steps, and treats any decay rates in
#' the same way as feedback.
#'
#' 1. It computes the profile log-likelihood
#'    \eqn{\ell_p(\beta) = \max_{\psi} \ell(\beta, \psi)}{lp(beta) = max over psi of l(beta, psi)},
#'    where \eqn{\psi}{psi} holds the other coefficients. The grid is evenly spaced in
#'    \eqn{\log(1 - \beta)}{log(1 - beta)}, and is refined wherever the maximum could lie.
#' 2. From each local maximum of the profile that could be the highest, it runs Newton's method in
#'    all the coefficients, subject to the constraints. It keeps the best result.
#'
#' A Newton search has converged when a further step is predicted to raise the log-likelihood by
#' less than `tolerance`, which is 1e-10 by default.
#'
#' The profile is not used for models with `nonlinear()`, `custom()`, `of = "p"` or
#' [endemic-epidemic terms][gab_epidemics]. Their search uses one or several starting values.
#' `fit$search` says whether the search was `"global"`, `"multistart"` or `"local"`. The label
#' `"global"` rests on comparisons with slower searches, and is not a proof. [gab_control()] lists
#' the models that get each label.
#'
#' @section Standard errors:
#' The argument `type` of [vcov()][vcov.gab_fit()], [summary()][summary.gab_fit()] and
#' [confint()][confint.gab_fit()] chooses the covariance matrix \eqn{V}. All the quantities below
#' are evaluated at the estimates. Derivatives are taken through the whole recursion, so they
#' include the effect of \eqn{\theta}{theta} on earlier means.
#'
#' **`type = "fisher"`**, the default, inverts the conditional Fisher information:
#' \deqn{V = I^{-1}, \qquad I = \sum_{(i,t) \in S} \frac{1}{v_{it}}
#'   \frac{\partial \mu_{it}}{\partial \theta} \frac{\partial \mu_{it}}{\partial \theta'}.}{
#'   V = I^-1,  I = sum over S of (dmu[i,t]/dtheta) (dmu[i,t]/dtheta)' / v[i,t].}
#' For the negative binomial dispersion, the diagonal entry of \eqn{I} is the observed information,
#' and the entries between the dispersion and the other coefficients are 0.
#'
#' **`type = "hessian"`** inverts the observed information:
#' \deqn{V = H^{-1}, \qquad H = - \frac{\partial^2 \ell}{\partial \theta \, \partial \theta'}.}{
#'   V = H^-1,  H = - d2 l / (dtheta dtheta').}
#' The Hessian is analytic. With `custom()`, or with the conditional means of other units, it is a
#' central difference of the gradient.
#'
#' **`type = "robust"`** is a sandwich estimator. Let
#' \eqn{s_{it} = \partial \ell_{it} / \partial \theta}{s[i,t] = d l[i,t] / dtheta} be the score of
#' an outcome, and let \eqn{s_C}{s[C]} be the sum of the scores in a cluster \eqn{C}. Then
#' \deqn{V = A^{-1} B A^{-1}, \qquad B = \sum_C s_C s_C'.}{
#'   V = A^-1 B A^-1,  B = sum over clusters C of s[C] s[C]'.}
#' \eqn{A} is \eqn{I} by default, and \eqn{H} with `bread = "hessian"`. No small-sample factor is
#' applied. The argument `cluster` chooses the clusters:
#'
#' * `"period"`, the default, has a cluster for each period. It allows for correlation between units
#'   within a period, and for a wrong conditional variance.
#' * `"unit"` has a cluster for each unit. It allows for correlation over time within a unit. It
#'   gives standard errors only for common coefficients.
#' * `"both"` allows for both kinds of correlation (Cameron, Gelbach and Miller, 2011). It uses
#'   \eqn{B = B_p + B_u - \sum s_{it} s_{it}'}{B = Bp + Bu - sum(s[i,t] s[i,t]')}, where
#'   \eqn{B_p}{Bp} is clustered by period and \eqn{B_u}{Bu} by unit. The result can be a negative
#'   variance, which is reported as `NA`.
#' * A formula such as `~ branch` has a cluster for each value of that variable. Several variables
#'   are combined in the same way as for `"both"`.
#'
#' **Functions of the coefficients**, such as a long-run mean or a marginal effect, have standard
#' errors from the delta method. For a function \eqn{q(\theta)}{q(theta)}, the variance is
#' \deqn{\frac{\partial q}{\partial \theta'} \, V \, \frac{\partial q}{\partial \theta},}{
#'   (dq/dtheta)' V (dq/dtheta),}
#' where the derivative is computed by finite differences.
#'
#' **An estimate on a constraint** stays in \eqn{V}, which is computed as if there were no
#' constraint. Such an estimate is not asymptotically normal, so its standard error is only a guide.
#' `summary()` marks the estimate and gives it no z value. Report a profile or bootstrap interval
#' from [confint()][confint.gab_fit()] instead.
#'
#' A fixed coefficient has variance 0. A coefficient that is not identified has variance `NA`.
#'
#' @section Random effects:
#' With `random = "omega"` and any link but the identity, unit \eqn{i} has the intercept
#' \eqn{\omega + \sigma z_i}{omega + sigma z[i]}. The \eqn{z_i}{z[i]} are independent standard
#' normal variables, and \eqn{\sigma}{sigma} is the coefficient named `sd_omega`. The log-likelihood
#' integrates them out:
#' \deqn{\ell(\theta) = \sum_i \log \int \prod_{t : (i,t) \in S} f(y_{it} \mid \mu_{it}(z)) \,
#'   \varphi(z) \, dz,}{
#'   l(theta) = sum_i log integral of prod_t f(y[i,t] | mu[i,t](z)) dnorm(z) dz,}
#' where \eqn{\varphi}{dnorm} is the standard normal density. The integral is computed by adaptive
#' Gauss-Hermite quadrature. Standard errors always use \eqn{H}, and robust errors cluster the
#' scores of whole units. [gab_random] describes effects on other coefficients, their scale under
#' the identity link, and the start of feedback, which differs from the rules above.
#'
#' @section Common shocks:
#' With `shocks = "common"`, the outcomes of one period are joined by a one-factor Gaussian copula.
#' Each outcome keeps its distribution \eqn{f}, and is determined by a standard normal shock
#' \deqn{u_{it} = \sqrt{\rho} \, z_t + \sqrt{1 - \rho} \, e_{it}.}{
#'   u[i,t] = sqrt(rho) z[t] + sqrt(1 - rho) e[i,t].}
#' The common shock \eqn{z_t}{z[t]} and the \eqn{e_{it}}{e[i,t]} are independent standard normal
#' variables, whose distribution function is \eqn{\Phi}{pnorm}. An event occurs if
#' \eqn{u_{it} \le \Phi^{-1}(\mu_{it})}{u[i,t] <= qnorm(mu[i,t])}. A count is the quantile of
#' its conditional distribution at \eqn{1 - \Phi(u_{it})}{1 - pnorm(u[i,t])}. Given
#' \eqn{z_t = z}{z[t] = z}, the probability of an event is
#' \deqn{\pi_{it}(z) =
#'   \Phi \left( \frac{\Phi^{-1}(\mu_{it}) - \sqrt{\rho} \, z}{\sqrt{1 - \rho}} \right).}{
#'   pi[i,t](z) = pnorm((qnorm(mu[i,t]) - sqrt(rho) z) / sqrt(1 - rho)).}
#'
#' Estimation has two steps. First, \eqn{\theta}{theta} is estimated as if the units were
#' independent. Second, with the fitted means taken as known, \eqn{\rho}{rho} is chosen between 0
#' and 0.99 to maximise the joint log-likelihood. For events, that is
#' \deqn{\sum_t \log \int \prod_{i : (i,t) \in S} f(y_{it} \mid \pi_{it}(z)) \, \varphi(z) \, dz.}{
#'   sum_t log integral of prod_i f(y[i,t] | pi[i,t](z)) dnorm(z) dz.}
#' The standard error of \eqn{\rho}{rho} comes from the outer product of the periods' scores, and
#' ignores the error of the first step.
#'
#' `logLik()` and the default standard errors of \eqn{\theta}{theta} remain those of the first step.
#' Use `type = "robust"` for standard errors that allow for the common shock. [gab()] gives the
#' recursion of \eqn{\rho}{rho} for `shocks = "dynamic"`.
#'
#' @section Trials, exposures and weights:
#' With `trials` or an `exposure` of size \eqn{n_{it}}{n[i,t]}, the recursion describes a rate, and
#' the expected outcome is \eqn{n_{it} \mu_{it}}{n[i,t] mu[i,t]}. With trials, the outcome is
#' binomial:
#' \deqn{f(y \mid \mu) = \frac{n!}{y! \, (n - y)!} \, \mu^y (1 - \mu)^{n - y}.}{
#'   f(y | mu) = choose(n, y) mu^y (1 - mu)^(n - y).}
#' With an exposure, the outcome is Poisson or negative binomial with mean \eqn{n \mu}{n mu}. The
#' Fisher information then uses the expected outcome in place of \eqn{\mu_{it}}{mu[i,t]}, with the
#' variance of that outcome.
#'
#' Past outcomes enter as rates, \eqn{h(y) = y / n}. Under the log link they enter as
#' \eqn{h(y) = \log((1 + y) / (1 + m n))}{h(y) = log((1 + y) / (1 + m n))}, where \eqn{m} is the
#' overall rate of the sample.
#'
#' With `weights` \eqn{w_{it}}{w[i,t]}, the log-likelihood is
#' \eqn{\sum w_{it} \ell_{it}}{sum(w[i,t] l[i,t])}. The same weights multiply each outcome's score
#' and information. The averages in `cross()` and `net()` weight each unit by
#' \eqn{w_{it} n_{it}}{w[i,t] n[i,t]}. The initial mean is the weighted sum of the outcomes divided
#' by the weighted sum of the sizes.
#'
#' An outcome that has weight 0, or is outside `subset`, is not in \eqn{S} and does not enter the
#' initial mean. See [gab_sizes].
#'
#' @section A sample methods paragraph:
#' This paragraph describes `gab(y ~ own(1) + cross(1) + feedback(1), common = TRUE)`, summarised
#' with `type = "robust"`. Adapt it to your call, and check that `fit$search` is `"global"`.
#' `citation("gab")` gives the reference for the package.
#'
#' "We modelled the events with a generalized autoregressive binary model (Bykhovskaya and Meddahi,
#' 2026). The probability of an event was a linear function of the unit's previous outcome, the
#' previous share of units with an event, and the unit's previous probability. All coefficients were
#' common to the units. We estimated them by maximising the Bernoulli log-likelihood, conditional on
#' the first period, in which every probability was set to the overall event rate. The coefficients
#' were constrained to be non-negative and to sum to less than one, including the intercept. To
#' guard against local maxima, we profiled the likelihood over the coefficient of the previous
#' probability before refining the estimates by Newton's method. Standard errors are sandwich
#' estimates, clustered by period. We used the R package gab."
#'
#' @references Bykhovskaya, A. and Meddahi, N. (2026). Generalized Autoregressive Multivariate
#'   Models: From Binary to Poisson. \doi{10.48550/arXiv.2604.14394}
#'
#'   Cameron, A. C., Gelbach, J. B. and Miller, D. L. (2011). Robust inference with multiway
#'   clustering. *Journal of Business and Economic Statistics* 29, 238-249.
#' @examples
#' y <- sp100[1:500, 1:20]
#' fit <- gab(y ~ own(1) + cross(1) + feedback(1), common = TRUE)
#' theta <- coef(fit)
#'
#' # The recursion in plain R. Period 1 has the panel's mean, and is left out of the likelihood.
#' # `slope` is the derivative of each unit's probability with respect to the four coefficients.
#' p <- rep(mean(y), ncol(y))
#' slope <- matrix(0, ncol(y), 4)
#' loglik <- information <- score_products <- 0
#' for (t in 2:nrow(y)) {
#'   terms <- cbind(1, y[t - 1, ], mean(y[t - 1, ]), p)
#'   p <- drop(terms %*% theta)
#'   slope <- terms + theta[["beta1"]] * slope
#'   variance <- p * (1 - p)
#'   loglik <- loglik + sum(dbinom(y[t, ], 1, p, log = TRUE))
#'   information <- information + crossprod(slope / sqrt(variance))
#'   score <- colSums(slope * (y[t, ] - p) / variance)
#'   score_products <- score_products + tcrossprod(score)
#' }
#'
#' # The log-likelihoods agree.
#' c(package = logLik(fit), plain = loglik)
#'
#' # So do the Fisher standard errors, and the robust ones that are clustered by period.
#' inverse <- solve(information)
#' rbind(package = sqrt(diag(vcov(fit))), plain = sqrt(diag(inverse)))
#' rbind(
#'   package = sqrt(diag(vcov(fit, type = "robust"))),
#'   plain = sqrt(diag(inverse %*% score_products %*% inverse))
#' )
#' @name gab_methods
NULL
