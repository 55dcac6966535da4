#' Fit again with changes
#'
#' As [stats::update()]. A fit does not keep the environment of its formula, so the formula's
#' variables are looked up where `update()` is called.
#'
#' @param object A fit from [gab()] or [poisar()].
#' @param formula A formula of changes, as for [stats::update.formula()].
#' @param ... Arguments to change or add; `NULL` removes one.
#' @param evaluate A flag: fit, rather than return the call?
#' @return A fit, or a call.
#' @examples
#' fit <- gab(sp100[, 1:5] ~ own(1) + cross(1) + feedback(1))
#' update(fit, . ~ . - own(1), common = TRUE)
#' @export
update.gab_fit <- function(object, formula, ..., evaluate = TRUE) {
  check_model(object)
  call <- as.list(object$call)
  if (!missing(formula)) {
    call$formula <- as.call(as.list(stats::update.formula(object$formula, formula)))
  }
  changes <- as.list(match.call(expand.dots = FALSE)$...)
  if (sum(nzchar(names(changes))) < length(changes)) {
    abort("argument", "Each argument to change must be named.")
  }
  call <- as.call(utils::modifyList(call, changes))
  if (check_flag(evaluate)) eval(call, parent.frame()) else call
}
