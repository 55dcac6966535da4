# Finds collinearity among the columns of a `block`, over the rows in the likelihood. The main block
# has the linear terms.
# Columns are ordered as `glm()` would with unit dummies: unit-specific, then common, then a fixed
# `omega` and fixed covariates. Returns NULL if no term is droppable, or else a list of:
# - `positions`: the columns' positions among the coefficients;
# - `redundant`: a units-by-columns matrix, coded as in the core's columns.h;
# - `triangle`: the R factor of the columns' QR decomposition.
examine_columns <- function(spec, design, request, block = "main") {
  inside <- coefficient_blocks(spec) == block
  if (!any(is_droppable(spec) & inside)) {
    return(NULL)
  }
  table <- spec$table
  estimated <- any_estimated(request$fixed)
  specific <- estimated & !request$common
  of_outcomes <- table$quantity == "outcome" & (estimated | table$role == "product")
  known <- which(inside & (is_block_intercept(spec) | table$quantity == "covariate" | of_outcomes))
  examine <- function(last) {
    positions <- known[order(!estimated[known], !specific[known], known %in% last)]
    found <- core_columns(design, threads = threads_for(request), list(
      positions = positions, specific = sum(specific[known]),
      common = sum((estimated & !specific)[known]), fixed = request$fixed
    ))
    c(found, list(positions = positions))
  }
  columns <- examine(NULL)
  references <- if (any(columns$redundant == 1)) new_references(spec, columns, block)
  if (length(references) > 0) examine(references) else columns
}

# Which coefficients may be dropped if redundant? These are the covariates, the products, and the
# outcomes of `net()`, since a unit may have no neighbours. Under the marginal start, `net()` terms
# are kept, because they also set the initial mean. A `net()` term with a power law, or inside
# epidemic(), is kept too, because dropping it would leave its other coefficients unidentified.
is_droppable <- function(spec) {
  table <- spec$table
  networked <- table$quantity == "outcome" & table$over == "network" & spec$init != "marginal"
  table$quantity == "covariate" | table$role == "product" |
    (networked & !is_epidemic_term(spec) & !reads_power_law(spec))
}

# The positions of the coefficients of the levels that `glm()` would use as replacement references.
# If a factor's first level is in no row of the likelihood (the first period, in a model with a
# lag), the next level replaces it. Ordering that level's columns last makes them the redundant
# ones.
new_references <- function(spec, columns, block) {
  rows <- pick_rows(spec$table, columns$positions)
  counts <- colSums(columns$triangle^2)
  factors <- drop_null(spec$covariates$blocks[[block]]$levels)
  unlist(lapply(names(factors), function(name) {
    level <- vapply(rows$variables, function(levels) unname(levels[name]), "")
    alone <- rows$quantity == "covariate" & lengths(rows$variables) == 1 & !nzchar(rows$rate)
    dummies <- stats::na.omit(match(factors[[name]][-1], replace(level, !alone, NA)))
    intercept <- is_block_intercept(spec)[columns$positions]
    if (any(intercept) && abs(sum(counts[dummies]) - counts[intercept]) < 0.5) {
      columns$positions[which(level == level[dummies[counts[dummies] > 0][1]])]
    }
  }))
}

# Returns `fixed` with the redundant terms fixed at zero.
# Collinearity is normal among dummies, and in a unit with few rows. Any other covariate that is
# redundant in every unit is treated as the user's mistake.
fix_redundant_terms <- function(spec, panel, fixed, columns) {
  rows <- pick_rows(spec$table, columns$positions)
  flags <- columns$redundant
  intercept <- is_block_intercept(spec)[columns$positions]
  dropped <- colSums(flags == 1) > 0 & (intercept | is_droppable(spec)[columns$positions])
  if (!any(dropped)) {
    return(fixed)
  }
  everywhere <- dropped & colSums(flags == 0) == 0
  for (j in which(everywhere & rows$role != "dynamic")) check_collinearity(j, columns, spec, panel)
  fixed[, columns$positions[everywhere]] <- 0
  uneven <- dropped & !everywhere & !intercept
  short <- flags[, uneven, drop = FALSE] == 1
  if (any(uneven)) {
    fixed <- for_each_unit(fixed, panel$size)
    fixed[, columns$positions[uneven]][c(short)] <- 0
  }
  dynamic <- rows$role == "dynamic"
  absorbed <- Filter(function(j) {
    !all(intercept[collinear_with(j, columns$triangle, which(!dynamic))])
  }, which(dynamic & !dropped))
  inform(
    "collinear",
    if (any(everywhere)) {
      "Dropped (fixed at 0) because of collinearity with other terms over the rows in the \\
       likelihood: {enumerate(rows$name[everywhere], quote = '`')}."
    },
    if (any(uneven)) {
      "Dropped (fixed at 0){where}, because of collinearity with other terms over the unit's \\
       rows in the likelihood: {enumerate(rows$name[uneven], quote = '`')}."
    },
    if (any(everywhere) && length(absorbed) > 0) {
      "The covariates also account for {enumerate(rows$name[absorbed], quote = '`')}, so that \\
       estimate depends on which term was dropped. Do not interpret it."
    },
    where = for_units(panel$units, which(rowSums(short) > 0), panel$size)
  )
  fixed
}

# Is the coefficient at `position` that of a factor's column, or of a covariate of 0s and 1s?
is_dummy <- function(position, spec, panel) {
  key <- column_keys(spec)[position]
  categorical <- names(spec$covariates$blocks[[coefficient_blocks(spec)[position]]]$contrasts)
  any(names(spec$table$variables[[position]]) %in% categorical) ||
    (nzchar(key) && setequal(cell_values(panel$covariates[[key]]), 0:1))
}

# The columns in `among` of which column `j` is a linear combination, over all units' rows.
collinear_with <- function(j, triangle, among) {
  others <- triangle[, among, drop = FALSE]
  decomposition <- qr(others, tol = 1e-11)
  size <- sqrt(sum(triangle[, j]^2))
  shares <- abs(qr.coef(decomposition, triangle[, j])) * sqrt(colSums(others^2)) / size
  explained <- sqrt(sum(qr.resid(decomposition, triangle[, j])^2)) <= 1e-9 * size
  among[which(explained & shares > 1e-7)]
}

# Refuses the redundant column `j`, unless dummies make it redundant.
check_collinearity <- function(j, columns, spec, panel) {
  position <- columns$positions[j]
  if (is_dummy(position, spec, panel)) {
    return(invisible())
  }
  intercept <- block_intercept_row(spec, coefficient_blocks(spec)[position])$name
  if (is_block_intercept(spec)[position]) {
    abort(
      "collinear",
      "The covariates with unit-specific coefficients can be combined into a constant, so they \\
       are collinear with `{intercept}`.",
      "Make their coefficients common, or set `{intercept}` with `fixed`.",
      intercept = intercept
    )
  }
  partners <- columns$positions[collinear_with(j, columns$triangle, seq_len(j - 1))]
  partners <- partners[!is_block_intercept(spec)[partners]]
  if (length(partners) == 0) {
    abort(
      "collinear",
      "The covariate `{spec$table$name[position]}` is constant over the rows in the likelihood, \\
       or is collinear there with the terms that have unit-specific coefficients. So its effect \\
       cannot be estimated.",
      "Remove the covariate. Or, if it differs between units, make both its coefficient and \\
       `{intercept}` common.",
      intercept = intercept
    )
  }
  if (!any(vapply(partners, is_dummy, NA, spec, panel))) {
    abort(
      "collinear",
      "The covariate `{spec$table$name[position]}` is collinear with \\
       {enumerate(spec$table$name[partners], quote = '`')}. Remove one of them."
    )
  }
}
