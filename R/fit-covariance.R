# A generalised inverse of the information, in the order of `coef()`. Returns `inverse` and
# `unknown`, a units-by-coefficients logical matrix of the coefficients whose entries are
# meaningless.
dense_inverse <- function(fit, design, kind) {
  positions <- flat_positions(fit)
  size <- max(positions, 0, na.rm = TRUE)
  if (size > max_dense_coefficients) {
    abort(
      "limit",
      "A covariance matrix of {format_count(size)} coefficients is over the limit of \\
       {format_count(max_dense_coefficients)}.",
      "`summary()` and `confint()` give standard errors without it."
    )
  }
  if (!is_separable(fit$spec)) {
    return(coupled_inverse(fit, design, kind))
  }
  arrow <- invert_arrow(fit, design, kind)
  loadings <- flat_loadings(fit, arrow)
  inverse <- loadings %*% tcrossprod(arrow$pooled, loadings)
  own <- positions[, arrow$own, drop = FALSE]
  cells <- cbind(rep(own, ncol(own)), c(own[, rep(seq_len(ncol(own)), each = ncol(own))]))
  inverse[cells] <- inverse[cells] + c(arrow$specific)
  list(inverse = inverse, unknown = arrow$unknown)
}

# `dense_inverse()` for a model that is not separable by unit.
coupled_inverse <- function(fit, design, kind) {
  estimated <- flatten(fit, is_estimated(fit))
  inverse <- matrix(0, length(estimated), length(estimated))
  unknown <- logical(length(estimated))
  rebased <- rebase_fit(fit, design)
  if (any(estimated)) {
    inverted <- invert_one(panel_information(rebased$fit, rebased$design, kind)$information)
    inverse[estimated, estimated] <- inverted$inverse
    unknown[estimated] <- inverted$unidentified
  }
  positions <- flat_positions(fit)
  if (!is.null(rebased$basis)) {
    back <- diag(length(estimated))
    for (unit in seq_len(nrow(positions))) {
      at <- positions[unit, is_shown(fit)]
      back[at, at] <- rebased$basis[is_shown(fit), is_shown(fit)]
    }
    inverse <- back %*% tcrossprod(inverse, back)
  }
  unknown <- matrix(unknown[positions] %in% TRUE, count_units(fit))
  unknown <- unknown_from_basis(unknown, rebased$basis)
  list(inverse = inverse, unknown = unknown | lacks_standard_error(fit))
}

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
    if (any(idle)) "a rate is not identified when its weight is 0",
    if (any(separated)) "there is perfect separation",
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
