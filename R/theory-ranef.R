#' @importFrom nlme ranef
#' @export
nlme::ranef

#' Extract the random effects of each unit
#'
#' @description
#' `ranef()` gives the most likely value of each unit's [random effects][gab_random], given that
#' unit's outcomes. Use it to see which units differ most from a typical unit.
#'
#' The usual call is `ranef(fit)`, for a fit that was made with the argument `random`.
#'
#' @param object A fit from [gab()] or [poisar()] that has random effects.
#' @param ... Not used. Passing an argument that could change the result is an error.
#' @return A data frame with a row for each unit and a column for each random coefficient. The
#'   values are the posterior modes of the effects, on the scale on which the effects are normally
#'   distributed.
#'
#' The attribute `sd` is a data frame of the same shape. It holds the posterior standard deviations,
#' which are computed from the curvature at the mode and treat the estimates as known. The modes and
#' the standard deviations both use any data that [advance()] has added to the fit.
#' @seealso `plot(fit, "effects")` draws the random effects.
#' @examples
#' # A logit with a random intercept. A positive effect means more events than is typical.
#' fit <- gab(sp100[1:1000, ] ~ cross(1), link = "logit", random = "omega")
#' effects <- ranef(fit)
#' head(effects)
#'
#' # The uncertainty about each stock's effect.
#' head(attr(effects, "sd"))
#' @export
ranef.gab_fit <- function(object, ...) {
  check_dots_harmless(..., harmless = "condVar")
  object <- check_model(object)
  if (!has_random(object$spec)) {
    abort(
      "random",
      "The fit has no random effects.",
      "For a random intercept, fit the model again with `random = \"omega\"`."
    )
  }
  timeline <- new_timeline(object)
  fit <- timeline$model
  spreads <- fit$coefficients[, is_spread(fit$spec), drop = FALSE]
  tables <- lapply(posterior_modes(fit, timeline_design(timeline)), function(values) {
    names <- list(unit_labels(fit), coefficient_names(fit$spec)[random_positions(fit$spec)])
    as.data.frame(`dimnames<-`(values * spreads, names))
  })
  structure(tables$mode, sd = tables$sd)
}
