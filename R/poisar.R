#' Fit a Poisson autoregression
#'
#' Fits one series or a panel of counts by constrained maximum likelihood. In the linear (1,1)
#' model, `y ~ own(1) + feedback(1)`, the count of period t is Poisson with intensity
#' \deqn{\lambda_t = \omega + \alpha y_{t-1} + \beta \lambda_{t-1}.}{
#'   lambda[t] = omega + alpha y[t-1] + beta lambda[t-1].}
#' Under the log link the same recursion holds for \eqn{\log \lambda_t}{log(lambda[t])}, with
#' \eqn{\log(1 + y_{t-1})}{log(1 + y[t-1])} in place of the count. All [terms][gab_terms] apply.
#'
#' @inheritParams gab
#' @inheritParams gab_model
#' @inheritSection gab Start of the recursion
#' @inheritSection gab Short panels
#' @inheritSection gab Redundant terms
#'
#' @section Constraints:
#' Under the identity link the intensity is at least 1e-8 over the rows of covariates that occur, as
#' in [gab()], and the dynamic coefficients are not negative. The dispersion may be 0, which is the
#' Poisson model.
#'
#' For stability, a unit's `own()` and `feedback()` coefficients sum to less than 1. Under the log
#' link each of them, and their sum, is less than 1 in size, and feedback is limited as under the
#' logit link of [gab()]. If all the dynamic coefficients are common, or `init = "marginal"`, those
#' of `cross()` and `net()` are bounded with them. Otherwise they are free, since units may differ
#' in size, and the fit warns if the panel's spectral radius is 1 or more.
#' `gab_control(stationary = FALSE)` lifts the bounds of this paragraph.
#'
#' @return A fit of class `poisar`, with the elements and methods of one from [gab()]. Its
#'   log-likelihood includes the term in `log(y!)`.
#' @examples
#' total <- rowSums(sp100)
#' summary(poisar(total ~ own(1) + feedback(1)))
#' poisar(total ~ own(c(1, 5)) + feedback(1), link = "log", family = "negbin")
#' @export
poisar <- function(formula, data = NULL, index = NULL, link = c("identity", "log"),
                   family = c("poisson", "negbin"), common = FALSE, fixed = NULL, start = NULL,
                   init = c("mean", "marginal", "first", "zero"), control = gab_control(),
                   shocks = c("independent", "common"), absent = NA) {
  fit_formula(match.call(), list(
    formula = formula, data = data, index = index, family = check_choice(family),
    link = check_choice(link), common = common, fixed = fixed, start = start,
    init = check_choice(init), shocks = check_choice(shocks), control = control, absent = absent
  ))
}
