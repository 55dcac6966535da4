# Inverting an information matrix, and saying which estimates have no standard error.

# Maps the flags `unknown` from `basis` back to the original coefficients.
unknown_from_basis <- function(unknown, basis) {
  unknown[is.na(unknown)] <- TRUE # The information was not a number.
  if (is.null(basis)) unknown else from_basis(unknown + 0, abs(basis)) > 0
}

# A generalised `inverse` of one information matrix, and which coefficients are `unidentified`.
invert_one <- function(information) {
  inverted <- core_invert(array(information, c(1, dim(information))), 1L)
  list(
    inverse = array(inverted$inverse, dim(information)),
    unidentified = as.vector(inverted$unidentified)
  )
}

# A units-by-coefficients logical matrix of the estimates that have no standard error, even if the
# information is invertible.
lacks_standard_error <- function(fit) {
  estimated <- is_estimated(fit)
  labels <- colnames(estimated)
  degenerate <- fit$status$degenerate
  unknown <- outer(degenerate, !is_common(fit) | all(degenerate), `&`)
  diverging <- match(fit$status$diverging, labels, nomatch = 0L)
  estimated & (unknown | col(estimated) == diverging | zero_weight_rates(fit))
}

# A sentence that says why the coefficients flagged in `unknown` have no standard error.
singular_reason <- function(fit, unknown, kind) {
  status <- fit$status[rowSums(unknown) > 0, ]
  idle <- rowSums(zero_weight_rates(fit))[rowSums(unknown) > 0] > 0 & !status$degenerate
  separated <- is_separated(fit)[rowSums(unknown) > 0]
  explained <- status$degenerate | status$drift | !is.na(status$diverging) | idle
  causes <- c(
    if (any(status$degenerate)) "there are no events to learn from",
    if (any(status$drift)) "feedback is not identified when past outcomes have no effect",
    if (any(idle)) "a rate of decay is not identified when its weight is 0",
    if (any(separated & !status$degenerate)) "there is perfect separation",
    if (any(!is.na(status$diverging) & !separated)) "the likelihood has no finite maximum",
    if (!all(explained) && kind == "fisher") "the information matrix is singular",
    if (!all(explained) && kind == "hessian") "the Hessian is singular or not negative definite"
  )
  sprintf(
    "There is no standard error for %s: %s.",
    enumerate(flat_names(fit)[flatten(fit, unknown)]), paste(causes, collapse = "; ")
  )
}

# `reason` has the sentences that explain missing standard errors, or is NULL if none is missing.
warn_if_singular <- function(reason) {
  if (!is.null(reason)) warn("singular", "{paste(reason, collapse = ' ')}")
}
