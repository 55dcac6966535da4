# The covariance of the estimates, in the form that the delta method takes. It is a list with their
# `variances`, which are NA where unknown, and with the rest in one of two forms:
# * `dense`: the whole matrix.
# * `shared` and `specific`, for units whose own estimates are independent given the common ones.
#   The covariance is `tcrossprod(shared)`, plus a block for each unit. `specific` has those blocks,
#   as an array whose first dimension is the units. This form grows only linearly with the units.

dense_covariance <- function(covariance) {
  list(variances = diag(covariance), dense = replace(covariance, is.na(covariance), 0))
}

# The covariance for the delta method, with a warning if any variance is unknown. A degenerate
# unit's means stay at the edge of their range, so its unit-specific coefficients count as known.
delta_covariance <- function(fit, errors) {
  in_blocks <- is_separable(fit$spec) && !is_pooled(fit) && errors$type != "robust"
  found <- if (in_blocks) block_covariance(fit, errors$kind) else full_covariance(fit, errors)
  covariance <- if (in_blocks) found$covariance else dense_covariance(found$covariance)
  covariance <- with_known(covariance, fit, outer(fit$status$degenerate, !is_common(fit), `&`))
  if (anyNA(covariance$variances)) warn_if_singular(found$reason)
  covariance
}

# Like full_covariance(), but returns the covariance as `shared` and `specific`.
block_covariance <- function(fit, kind) {
  arrow <- invert_arrow(fit, design_of(fit), kind)
  covariance <- list(
    variances = flatten(fit, arrow_variances(arrow)), specific = arrow$specific,
    shared = flat_loadings(fit, arrow) %*% covariance_root(arrow$pooled)
  )
  covariance <- with_known(covariance, fit, arrow$unknown)
  covariance$variances[flatten(fit, arrow$unknown)] <- NA
  reason <- if (any(arrow$unknown)) singular_reason(fit, arrow$unknown, kind)
  list(covariance = covariance, reason = reason)
}

# The covariance with some estimates treated as known. `known` flags them, as units by coefficients.
with_known <- function(covariance, fit, known) {
  flat <- flatten(fit, known)
  if (!any(flat)) {
    return(covariance)
  }
  covariance$variances[flat] <- 0
  if (is.null(covariance$dense)) {
    known <- known[, !is_common(fit), drop = FALSE]
    size <- ncol(known)
    covariance$shared[flat, ] <- 0
    covariance$specific[c(known) | c(known[, rep(seq_len(size), each = size)])] <- 0
  } else {
    covariance$dense[flat, ] <- covariance$dense[, flat] <- 0
  }
  covariance
}

# The standard errors as a units-by-coefficients matrix, with NA for unknown ones and for constants.
delta_standard_errors <- function(fit, covariance) {
  unflatten(fit, sqrt(pmax(covariance$variances, 0)))
}

# A matrix whose `tcrossprod()` is `covariance`, with as many columns as the covariance's rank.
covariance_root <- function(covariance) {
  scale <- sqrt(pmax(diag(covariance), 0))
  free <- which(scale > 0)
  if (length(free) == 0) {
    return(matrix(0, length(scale), 0))
  }
  correlation <- stats::cov2cor(covariance[free, free, drop = FALSE])
  factor <- suppressWarnings(chol(correlation, pivot = TRUE)) # It may be singular.
  root <- matrix(0, length(scale), attr(factor, "rank"))
  root[free[attr(factor, "pivot")], ] <- t(factor[seq_len(ncol(root)), , drop = FALSE])
  root * scale
}

# The Cholesky factors of all the units' `blocks` at once. Element k of the result is a
# units-by-coefficients matrix that holds column k of each unit's factor. `own` flags the
# coefficients that are in the blocks. Columns that are 0 in all units are left out.
block_roots <- function(blocks, own) {
  shape <- dim(blocks)[1:2]
  roots <- list()
  for (k in seq_len(shape[2])) {
    column <- array(blocks[, , k], shape)
    least <- 1e-14 * column[, k]
    if (!any(least > 0)) next
    for (root in roots) column <- column - root * root[, k]
    pivot <- ifelse(column[, k] > pmax(least, 0), column[, k], Inf)
    roots <- c(roots, list(column / sqrt(pivot)))
  }
  lapply(roots, function(root) `[<-`(matrix(0, shape[1], length(own)), , own, root))
}
