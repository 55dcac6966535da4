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
      "Use `summary()` or `confint()`, which give standard errors without the whole matrix."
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
