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
  positions <- positions[seq_len(nrow(arrow$specific)), , drop = FALSE]
  loadings <- matrix(0, size, ncol(arrow$pooled))
  shown <- !is.na(c(positions))
  loadings[positions[shown], ] <- matrix(arrow$loadings, length(shown))[shown, ]
  inverse <- loadings %*% tcrossprod(arrow$pooled, loadings)
  cells <- cbind(
    rep(positions, ncol(positions)), as.vector(positions[, col(diag(ncol(positions)))])
  )
  nonzero <- which(arrow$specific != 0)
  cells <- cells[nonzero, , drop = FALSE]
  inverse[cells] <- inverse[cells] + arrow$specific[nonzero]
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

# Inverts a separable fit's block-arrow information, in time and memory linear in the units.
# The covariance of unit i's coefficients with unit j's is `L[i] %*% pooled %*% t(L[j])`, plus
# `specific[i]` if i equals j. L is `loadings`, units by coefficients by common coefficients.
# `specific` is units by coefficients by coefficients. If all coefficients are common, both have a
# single row that serves every unit. `unknown` is as in `dense_inverse()`.
invert_arrow <- function(fit, design, kind) {
  rebased <- rebase_fit(fit, design)
  information <- unit_information(rebased$fit, rebased$design, kind)
  estimated <- is_estimated(fit)
  size <- ncol(estimated)
  if (is_pooled(fit)) {
    information <- array(colSums(information), c(1, size, size))
    estimated <- estimated[1, , drop = FALSE]
  }
  common <- which(is_common(fit) & estimated[1, ])
  is_own <- estimated & !col(estimated) %in% common
  own_block <- as.vector(is_own) & as.vector(is_own[, rep(seq_len(size), each = size)])
  inverted <- core_invert(information * own_block, threads_for(fit))

  loadings <- -multiply_blocks(inverted$inverse, information[, , common, drop = FALSE])
  for (j in seq_along(common)) {
    loadings[, common[j], j] <- 1
  }
  profiled <- colSums(multiply_blocks(information[, common, , drop = FALSE], loadings))
  pooled <- invert_one(matrix(profiled, length(common)))
  affected <- rowSums(loadings[, , pooled$unidentified, drop = FALSE] != 0, dims = 2) > 0
  unknown <- unknown_from_basis((inverted$unidentified & is_own) | affected, rebased$basis)
  specific <- inverted$inverse
  if (!is.null(rebased$basis)) {
    back <- array(rep(rebased$basis, each = nrow(specific)), dim(specific))
    specific <- multiply_blocks(multiply_blocks(back, specific), aperm(back, c(1, 3, 2)))
    loadings <- multiply_blocks(back, loadings)
  }
  unknown <- for_each_unit(unknown, count_units(fit)) | lacks_standard_error(fit)
  list(specific = specific, loadings = loadings, pooled = pooled$inverse, unknown = unknown)
}

# The matrix product of `a[i, , ]` and `b[i, , ]` for each i.
multiply_blocks <- function(a, b) {
  product <- array(0, c(dim(a)[1:2], dim(b)[3]))
  for (column in seq_len(dim(b)[3])) {
    for (k in seq_len(dim(a)[3])) {
      product[, , column] <- product[, , column] + a[, , k] * b[, k, column]
    }
  }
  product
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
