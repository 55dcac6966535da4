# Expression trees of a fit's covariates. They determine the variable or sub-expression, such as `z`
# or `log(z)`, with respect to which each marginal effect is computed.

# Parses and evaluates the `recipe` of the variable called `key`. Each node of the tree has:
# * `written`, `key`, `label`: its expression, as code, as a key and as users see it.
# * `value`: its value in the sample, or NULL if that is unknown.
# * `expr`: the code that computes it, with summaries of the data fixed at their sample values.
# * `leaves`, `keys`: the keys of the variables and of all the nodes within it, once for each use.
# * `parts`, `rebuild()`: its operands, and a function that makes `expr` from code for each.
# `scope` is from restore_scope(), with the names of the `raw` variables. It may have values that
# were `recovered` from columns, and the keys of `unrepeatable` terms, such as those with random
# numbers.
expression_tree <- function(recipe, key, scope, spec) {
  parts <- function(expr) {
    shadows <- call_name(expr) == "function" && any(names(expr[[2]]) %in% scope$raw)
    if (!shadows && !is_extraction(expr, scope$raw, spec)) operands(expr)
  }
  fold_expression(recipe, parts, function(expr, inner) {
    if (!is.language(expr)) {
      return(list(expr = expr))
    }
    node <- new_node(expr, if (identical(expr, recipe)) key else expression_key(expr), inner, scope)
    node <- with_recovered_value(with_fixed_value(node, scope), scope)
    if (is_leaf(node, scope, spec)) {
      node$leaves <- node$keys <- node$key
      node$parts <- NULL
    }
    node
  })
}

new_node <- function(expr, key, parts, scope) {
  fill <- function(code) {
    if (length(code) == 0) {
      return(expr)
    }
    slots <- 1 + which(!vapply(as.list(expr)[-1], identical, NA, substitute()))
    replace(expr, slots[seq_along(code)], code)
  }
  code <- fill(lapply(parts, `[[`, "expr"))
  value <- Find(Negate(is.function), list(quiet_value(eval(code, scope$env))))
  inner <- function(name) unlist(lapply(parts, `[[`, name))
  list(
    key = key, label = if (is.name(expr)) deparse1(expr, backtick = TRUE) else key, written = expr,
    value = value, expr = code, leaves = inner("leaves"), keys = c(key, inner("keys")),
    parts = parts, rebuild = function(code) with_sample_settings(fill(code), value)
  )
}

# Turn a node into a constant if it summarises the data, or if its stored value is not reproducible.
with_fixed_value <- function(node, scope) {
  kept <- if (is.call(node$written)) scope$kept[[node$key]]
  if (!is.null(kept) && !isTRUE(all.equal(kept, node$value, check.attributes = FALSE))) {
    return(as_constant(node, kept, scope))
  }
  is_summary <- length(node$leaves) > 0 && !is.null(node$value) && !has_rows(node$value, scope)
  if (is_summary) as_constant(node, node$value, scope) else node
}

# Give a node the value that was recovered from the fit's columns. The node still depends on its
# variables, but it cannot be evaluated at other values of them.
with_recovered_value <- function(node, scope) {
  value <- scope$recovered[[node$key]]
  if (is.null(value) || (has_rows(node$value, scope) && !node$key %in% scope$unrepeatable)) {
    return(node)
  }
  node[c("expr", "value")] <- as_constant(node, value, scope)[c("expr", "value")]
  node$rebuild <- function(code) quote(stop("The term cannot be evaluated."))
  node
}

# A node that stands for `value`, whatever its operands are.
as_constant <- function(node, value, scope) {
  assign(node$key, value, envir = scope$env)
  replace(node, c("expr", "value", "leaves", "keys"), list(as.name(node$key), value, NULL, NULL))
}

# Add to a call the centre, knots or levels that it used to compute `value` in the sample.
with_sample_settings <- function(call, value) {
  if (is.factor(value)) {
    return(as.call(list(factor, call, levels = levels(value), ordered = is.ordered(value))))
  }
  quiet_value(stats::makepredictcall(value, call)) %||% call
}

has_rows <- function(value, scope) {
  !is.null(value) && is.atomic(value) && NROW(value) %in% c(scope$size, scope$period_rows)
}

# Is the node a raw variable? A name can also refer to a network or a constant, which is not.
is_leaf <- function(node, scope, spec) {
  if (is.null(node$value)) {
    return(length(node$parts) == 0 && reads_rows(node$written, spec))
  }
  length(node$leaves) == 0 && has_rows(node$value, scope) &&
    (!is.name(node$written) || node$key %in% scope$raw)
}

# The subjects: the nodes with respect to which effects are computed. A subject is the largest
# vector expression that contains every use of its variables, or else a single variable.
find_subjects <- function(trees) {
  leaves <- unlist(lapply(trees, `[[`, "leaves"))
  keys <- unlist(lapply(trees, `[[`, "keys"))
  is_subject <- function(node) {
    uses <- sum(keys == node$key) * length(node$leaves)
    is.null(node$parts) || (is_vector_node(node) && uses == sum(leaves %in% node$leaves))
  }
  parts <- function(node) if (length(node$leaves) > 0 && !is_subject(node)) node$parts
  collect <- function(node, inner) {
    if (length(inner) == 0 && length(node$leaves) > 0) list(node) else do.call(c, inner)
  }
  found <- do.call(c, lapply(unname(trees), fold_expression, parts, collect))
  found[!duplicated(vapply(found, `[[`, "", "key"))]
}

# A basis is not a vector, even if it has one column.
is_vector_node <- function(node) {
  !is.null(node$value) && NCOL(node$value) == 1 && !inherits(node$value, c("poly", "basis")) &&
    !call_name(node$written) %in% c("(", "offset")
}

# The value of a tree when the function `change` is applied to its node `key`, or NULL if it fails.
changed_value <- function(tree, key, change, scope) {
  is_above <- function(node) key %in% node$keys[-1]
  parts <- function(node) if (is_above(node)) node$parts
  code <- fold_expression(tree, parts, function(node, inner) {
    if (identical(node$key, key)) {
      as.call(list(function() change(node$value)))
    } else if (is_above(node)) {
      node$rebuild(inner)
    } else {
      node$expr
    }
  })
  value <- quiet_value(eval(code, scope$env))
  if (has_rows(value, scope)) value
}
