# Converts a model or a fit of format 1 or 2 to the current format. An object of format 1 is also
# one of format 2. Those formats recorded some of their structure only in names and in text, so this
# is the one place, apart from the user's own input, where names and descriptions are parsed.

migrate_model <- function(old) {
  unreadable <- function(condition) {
    refuse_damage(sprintf("it is not a whole object of format %d", old$format))
  }
  tryCatch(convert_model(old), error = unreadable, warning = unreadable)
}

convert_model <- function(old) {
  is_fit <- inherits(old, "gab_fit")
  model <- upgrade_element(replace(old, "spec", list(convert_spec(old$spec))), model_schema)
  if (is_fit) model <- upgrade_element(model, fit_schema)
  table <- model$spec$table
  # An offset in endemic() had no column among the coefficients.
  added <- !table$name %in% colnames(old$coefficients)
  for (name in intersect(c("coefficients", "fixed", "start"), names(Filter(is.matrix, model)))) {
    theta <- model[[name]][, match(table$name, colnames(old$coefficients)), drop = FALSE]
    theta[, added] <- if (name == "start") NA else table$constant[added]
    model[[name]] <- `colnames<-`(theta, table$name)
  }
  model$spec$table$sharing[table$name %in% old$common | added] <- "common"
  model$common <- NULL
  if (is_fit) model$binding <- read_binding(old$status$constraints, table$name)
  model$format <- format_version
  model
}

convert_spec <- function(old) {
  replaced <- c("terms", "products", "constants", "endemic", "nonlinear", "covariates")
  spec <- old[!names(old) %in% replaced]
  if (!is.null(old$summed)) {
    spec$summed <- stats::setNames(old$summed, network_key(old$summed, new_network_rule(FALSE)))
    names(spec$networks)[match(old$summed, names(spec$networks))] <- names(spec$summed)
  }
  spec$custom <- old$custom[c("g", "p_lags", "y_lags")]
  if (!is.null(old$nonlinear) && !isTRUE(old$endemic$alone)) {
    # The endemic term was the last summand of the nonlinear expression.
    expr <- if (is.null(old$endemic)) old$nonlinear$expr else old$nonlinear$expr[[2]]
    spec$nonlinear <- list(expr = expr, inputs = expression_inputs(expr))
  }
  spec$covariates <- convert_covariates(old$covariates, spec$nonlinear$expr)
  parameters <- (old$nonlinear %||% old$custom)[c("start", "lower", "upper")]
  kept <- setdiff(names(parameters$start), old$endemic$coefficients)
  spec$table <- as_coefficient_table(list(
    if (is.null(old$custom)) new_rows("omega", "intercept"), convert_terms(old),
    if (length(kept) > 0) do.call(parameter_rows, lapply(parameters, `[`, kept)),
    convert_endemic(old), family_rows(old$family)
  ))
  constants <- match(names(old$constants), spec$table$name)
  spec$table$constant[constants] <- as.numeric(old$constants)
  spec
}

convert_covariates <- function(old, expr) {
  read <- expression_covariates(expr)
  if (is.null(old) && length(read) == 0) {
    return(NULL)
  }
  # In format 1, a model had no `covariates` if only nonlinear() read any.
  old <- old %||% list(terms = stats::terms(bare_formula(~1)))
  convert_block <- function(block) {
    # A contrast could be kept as its function.
    for (name in names(Filter(is.function, block$contrasts))) {
      block$contrasts[[name]] <- block$contrasts[[name]](length(block$levels[[name]] %||% 1:2))
    }
    block[intersect(names(block), c("terms", "clock", "levels", "named", "contrasts"))]
  }
  blocks <- lapply(drop_null(list(main = old, endemic = old$endemic)), convert_block)
  if (length(read) > 0) {
    formula <- stats::as.formula(call("~", add_calls(read)), environment(old$terms))
    blocks$nonlinear <- list(terms = stats::terms(formula))
  }
  data_names <- union(old$data_names, vapply(read, as.character, ""))
  list(blocks = blocks, per_unit = old$per_unit, known = old$known, data_names = data_names)
}

# The rows of the linear terms. The row after a term that decays was that of its rate.
convert_terms <- function(old) {
  terms <- old$terms
  roles <- c(
    outcome = "dynamic", mean = "dynamic", predictor = "feedback", covariate = "covariate",
    decayed = "rate"
  )
  product <- terms$name %in% old$products
  role <- replace(unname(roles[terms$quantity]), product, "product")
  decays <- c(role, "")[-1] == "rate"
  summed <- terms$over == "network" & terms$source %in% old$summed
  summed_keys <- network_key(terms$source, new_network_rule(FALSE))
  unsigned <- !terms$signed & (old$link == "identity" | role == "rate")
  rows <- new_rows(
    terms$name, role, ifelse(decays | role == "rate", sub("_[a-z]+$", "", terms$name), terms$name),
    terms$quantity, terms$over, ifelse(summed, summed_keys, terms$source), terms$lag,
    multiplier = ifelse(product, terms$name, ""), rate = ifelse(decays, c(terms$name, "")[-1], ""),
    lower = ifelse(unsigned, 0, -Inf), upper = ifelse(role == "rate", 1, Inf)
  )
  columns <- role %in% c("covariate", "product")
  if (length(role) > 0) with_variables(rows, columns, old$covariates$terms)
}

convert_endemic <- function(old) {
  endemic <- old$endemic
  if (is.null(endemic)) {
    return(NULL)
  }
  inputs <- old$nonlinear$inputs
  names <- endemic$columns
  rows <- new_rows(
    names, "endemic", sub("endemic_", "", names), "covariate", source = names,
    lag = inputs$lag[match(names, inputs$source)],
    constant = c(NA, 1)[1 + names %in% endemic$offsets]
  )
  intercept <- block_intercept_row(NULL, "endemic")
  bind_rows(list(
    if (intercept$name %in% endemic$coefficients) intercept,
    with_variables(rows, rep(TRUE, length(names)), old$covariates$endemic$terms)
  ))
}

# Fills in the `variables` of the rows flagged in `columns`, which are columns of `terms`.
with_variables <- function(rows, columns, terms) {
  if (!any(columns)) {
    return(rows)
  }
  labels <- rows$term[columns]
  found <- match_terms(terms, labels, nzchar(rows$rate[columns]))
  offsets <- match(labels, names(term_variables(terms)))
  uses <- ifelse(is.na(found$term), offsets, term_uses(terms)[found$term])
  levels <- replace(found$levels, is.na(found$term), "")
  rows$variables[columns] <- new_columns(terms, labels, as.list(uses), levels)$variables
  rows
}

# The `binding` that the text of `status$constraints` describes. `names` are the coefficients.
read_binding <- function(text, names) {
  distinct <- unique(text)
  padded <- sprintf(", %s, ", distinct)
  says <- function(phrases) {
    found <- lapply(sprintf(", %s, ", phrases), grepl, padded, fixed = TRUE)
    matrix(as.logical(unlist(found)), length(padded))[match(text, distinct), , drop = FALSE]
  }
  list(
    bounds = says(paste(names, "at maximum")) - says(paste(names, "at minimum")),
    joint = `colnames<-`(says(joint_constraints), names(joint_constraints))
  )
}
