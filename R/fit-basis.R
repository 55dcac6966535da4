# A column is transformed if its residual on earlier columns is below this fraction of its norm.
min_residual_fraction <- 0.1

# A basis in which no covariate is nearly collinear with the others or with the intercept.
# Such columns (a quadratic in the calendar year, say) lose twice as many digits in the search and
# in the inverse information. So each is replaced by its residual on the earlier columns, which
# gives the same model if their coefficients are free, and a good start beside a fixed covariate.
# Returns NULL if no change is needed, or else a square matrix B over the coefficients: the new
# columns are X %*% B, and the original coefficients are B %*% the new coefficients.
find_basis <- function(spec, design, request, columns = examine_columns(spec, design, request)) {
  # Under the identity link a random effect is not additive, so a new basis would change the model.
  if (is.null(columns) || (has_random(spec) && spec$link == "identity")) {
    return(NULL)
  }
  triangle <- columns$triangle
  lengths <- sqrt(colSums(triangle^2))
  fixed <- request$fixed[, columns$positions, drop = FALSE]
  rows <- pick_rows(spec$table, columns$positions)
  role <- rows$role
  keys <- column_keys(spec)[columns$positions]
  # A column is regressed on columns with the same lag and, for a product, the same dynamic term.
  group <- ifelse(role == "covariate", rows$lag, input_keys(rows))
  width <- pmax(vapply(design$series[find_channels(design, "covariate", keys)], NCOL, 0), 1)
  common <- equal_across_units(request, list(size = design$units))[columns$positions]
  # Under the marginal start omega is also the value before the sample.
  intercept <- role == "intercept" & spec$init != "marginal"
  undecayed <- !nzchar(rows$rate)
  free <- colSums(!is.na(fixed)) == 0 & colSums(columns$redundant == 1) == 0 & undecayed
  close <- nzchar(keys) & !keys %in% spec$nonlinear$inputs$source & undecayed &
    !is_random(spec)[columns$positions] &
    abs(diag(triangle)) < min_residual_fraction * lengths & colSums(is.na(fixed) | fixed != 0) > 0

  labels <- coefficient_names(spec)
  basis <- structure(diag(length(labels)), dimnames = list(labels, labels))
  for (j in which(close)) {
    # Regressing a covariate that all units share on one that differs by unit costs memory. Allow
    # that only if there is no free intercept, because unit dummies may then take its place.
    fits <- width <= width[j] | !any(intercept & free)
    alike <- (intercept & role[j] == "covariate") | (group == group[j] & fits)
    on <- which(seq_along(role) < j & free & alike & (common[j] | !common))
    loadings <- qr.coef(qr(triangle[, on, drop = FALSE], tol = 0), triangle[, j])
    basis[columns$positions[on], columns$positions[j]] <- -loadings
  }
  if (sum(basis != 0) > length(labels)) basis
}

# The panel and the design, with their covariates transformed to `basis`.
rebase_data <- function(spec, panel, design, basis) {
  old <- panel$covariates
  for (k in if (!is.null(basis)) which(colSums(basis != 0) > 1)) {
    keys <- column_keys(spec)
    used <- union(k, which(basis[, k] != 0))
    constant <- !nzchar(keys[used]) # omega and dynamic terms count as a covariate of 1.
    parts <- lapply(used[!constant], function(j) {
      with_values(old[[keys[j]]], basis[j, k] * cell_values(old[[keys[j]]]), extended = TRUE)
    })
    shifted <- cell_values(parts[[1]]) + sum(basis[used[constant], k])
    parts[[1]] <- with_values(parts[[1]], shifted, extended = TRUE)
    panel$covariates[[keys[k]]] <- fold_series(parts, panel$y, `+`)
    design$series[find_channels(design, "covariate", keys[k])] <- panel$covariates[keys[k]]
  }
  list(panel = panel, design = design)
}

# `theta` has a column for each coefficient. A NULL basis is the identity.
to_basis <- function(theta, basis) {
  if (is.null(basis)) theta else replace(theta, TRUE, t(solve(basis, t(theta), tol = 0)))
}

from_basis <- function(theta, basis) {
  if (is.null(basis)) theta else replace(theta, TRUE, tcrossprod(theta, basis))
}

# Transforms a request's starting values to `basis`. Fixed coefficients are the same in both bases.
rebase_request <- function(spec, request, basis) {
  if (is.null(basis) || is.null(request$start)) {
    return(request)
  }
  rows <- max(nrow(request$start), nrow(request$fixed))
  start <- for_each_unit(request$start, rows)
  fixed <- for_each_unit(request$fixed, rows)
  start[!is.na(fixed)] <- fixed[!is.na(fixed)]
  moved <- to_basis(replace(start, is.na(start), 0), basis)
  intercept <- spec$table$role[col(start)] == "intercept"
  request$start <- replace(moved, is.na(start) & (moved == 0 | intercept), NA)
  request
}

# A fit and its design in a well-conditioned basis, for computing the information.
rebase_fit <- function(fit, design) {
  basis <- find_basis(fit$spec, design, request_of(fit))
  fit$coefficients <- to_basis(fit$coefficients, basis)
  list(fit = fit, design = rebase_data(fit$spec, fit$panel, design, basis)$design, basis = basis)
}
