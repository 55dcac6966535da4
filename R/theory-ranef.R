#' @importFrom nlme ranef
#' @export
nlme::ranef

#' The units' random effects
#'
#' Gives the most likely value of each unit's [random effects][gab_random], given its outcomes.
#'
#' @param object A fit from [gab()] or [poisar()] with `random`.
#' @param ... Not used. An argument that could change the answer is an error.
#' @return A data frame with a row for each unit and a column for each random coefficient. It has
#'   the posterior modes, on the scale on which the effects are normal. Its attribute `sd` is a data
#'   frame of the posterior standard deviations, from the curvature at the mode. These take the
#'   estimates as known. Both use any rows that [advance()] added.
#' @seealso `plot(fit, "effects")` draws them.
#' @examples
#' fit <- gab(sp100[1:1000, ] ~ cross(1), link = "logit", random = "omega")
#' effects <- ranef(fit)
#' head(effects)
#' head(attr(effects, "sd"))
#' @export
ranef.gab_fit <- function(object, ...) {
  check_dots_harmless(..., harmless = "condVar")
  object <- check_model(object)
  if (!has_random(object$spec)) {
    abort("random", "The fit has no random effects. Fit it with `random`, as in \"omega\".")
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
