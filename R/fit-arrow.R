# The inverse information of a separable fit, in time and memory linear in the number of units. A
# fit is separable if no unit reads another unit's conditional mean. The information is then a block
# arrowhead matrix: only the common coefficients link the blocks of different units.

# Returns the inverse in factored form. The covariance of unit i's coefficients with unit j's is
# `L[i] %*% pooled %*% t(L[j])`, plus `specific[i]` if i equals j. The loadings L have a column for
# each estimated common coefficient. The elements of the result are:
# * `own`: the positions of the unit-specific coefficients, to which `specific[i]` is added.
# * `common_loadings`: a matrix with the rows of L for the common coefficients.
# * `own_loadings`: an array with the other rows of L. Like `specific`, it is indexed by unit first.
# * `unknown`: as in dense_inverse().
invert_arrow <- function(fit, design, kind) {
  rebased <- rebase_fit(fit, design)
  estimated <- is_estimated(fit)
  own <- unname(which(!is_common(fit)))
  common <- which(is_common(fit) & estimated[1, ])
  information <- unit_information(rebased$fit, rebased$design, kind, own)
  free <- estimated[, own, drop = FALSE]
  both_free <- c(free) & c(free[, rep(seq_along(own), each = length(own))])
  blocks <- information$curvature[, , own, drop = FALSE] * both_free
  inverted <- core_invert(blocks, threads_for(fit))

  between <- information$curvature[, , common, drop = FALSE]
  loadings <- -multiply_blocks(inverted$inverse, between)
  stacked <- function(x) matrix(x, length(free), length(common))
  profiled <- information$total[common, common, drop = FALSE] +
    crossprod(stacked(between), stacked(loadings))
  pooled <- invert_one(profiled)
  unknown <- array(col(estimated) %in% common[pooled$unidentified], dim(estimated))
  affected <- rowSums(stacked(loadings)[, pooled$unidentified, drop = FALSE] != 0) > 0
  unknown[, own] <- (inverted$unidentified & free) | affected
  arrow <- list(
    own = own, specific = inverted$inverse, own_loadings = loadings, pooled = pooled$inverse,
    common_loadings = diag(ncol(estimated))[, common, drop = FALSE],
    unknown = unknown_from_basis(unknown, rebased$basis) | lacks_standard_error(fit)
  )
  if (is.null(rebased$basis)) arrow else arrow_from_basis(arrow, unname(rebased$basis))
}

# Converts a result of invert_arrow() from `basis` back to the original coefficients. This relies on
# find_basis() never making a common coefficient depend on a unit-specific one.
arrow_from_basis <- function(arrow, basis) {
  own <- arrow$own
  units <- nrow(arrow$specific)
  each_unit <- function(x) array(rep(x, each = units), c(units, dim(x)))
  back <- each_unit(basis[own, own, drop = FALSE])
  loadings <- basis %*% arrow$common_loadings
  arrow$specific <- multiply_blocks(multiply_blocks(back, arrow$specific), aperm(back, c(1, 3, 2)))
  arrow$own_loadings <- multiply_blocks(back, arrow$own_loadings) +
    each_unit(loadings[own, , drop = FALSE])
  arrow$common_loadings <- loadings * !row(loadings) %in% own
  arrow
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

# The loadings as units by coefficients by common coefficients. If all coefficients are common, a
# single row serves every unit.
unit_loadings <- function(arrow) {
  units <- if (length(arrow$own) > 0) nrow(arrow$specific) else 1
  loadings <- array(rep(arrow$common_loadings, each = units), c(units, dim(arrow$common_loadings)))
  if (length(arrow$own) > 0) loadings[, arrow$own, ] <- arrow$own_loadings
  loadings
}

# The loadings with a row for each element of `coef()`.
flat_loadings <- function(fit, arrow) {
  own <- aperm(arrow$own_loadings, c(2, 1, 3))
  rbind(
    arrow$common_loadings[is_common(fit) & is_shown(fit), , drop = FALSE],
    matrix(own, prod(dim(own)[1:2]), ncol(arrow$pooled))
  )
}

# The variances of the estimates, as units by coefficients.
arrow_variances <- function(arrow) {
  shape <- dim(arrow$specific)[1:2]
  through_common <- function(loadings) rowSums((loadings %*% arrow$pooled) * loadings)
  variances <- matrix(through_common(arrow$common_loadings), shape[1], ncol(arrow$unknown), TRUE)
  specific <- vapply(seq_len(shape[2]), function(k) arrow$specific[, k, k], numeric(shape[1]))
  variances[, arrow$own] <- specific +
    through_common(matrix(arrow$own_loadings, prod(shape), ncol(arrow$pooled)))
  variances
}
