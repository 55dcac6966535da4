# The types from which `model_schema` is built, and the functions that check or upgrade a value.
# A type is a list with:
# * `test`: a function of a value and of the whole model. It may rely on all earlier elements.
# * `optional`: TRUE if the value may be NULL.
# * `nested`: TRUE if the value is a list. Its elements then have the types in `fields`, by name, or
#   all have the type `each`.
# A type may also have:
# * `was`, `default`: the element's name in earlier formats, and its value if they lack it.
# * `upgrade`: a function that converts the value from earlier formats.

# Stops at the first part of `x` that does not have its type. `name` is what to call `x`.
check_element <- function(x, type, name, model) {
  if (is.null(x) && type$optional) {
    return()
  }
  if (type$nested) {
    if (!is_named_list(x)) refuse_element(name)
    fields <- type$fields
    for (field in names(fields)) check_element(.subset2(x, field), fields[[field]], field, model)
    if (!is.null(type$each)) for (item in x) check_element(item, type$each, name, model)
  }
  if (!isTRUE(type$test(x, model))) refuse_element(name)
}

refuse_element <- function(name) {
  refuse_damage(sprintf("`%s` is not as gab made it", name))
}

# The C++ bindings also call this function.
refuse_damage <- function(fault) {
  abort(
    "damaged", "The model or fit is damaged: {fault}.",
    "Fit the model again. To choose coefficients yourself, use `gab_model()` or `fixed`, and do \\
     not edit the object."
  )
}

# Gives a value from an earlier format the names and the defaults that its type declares.
upgrade_element <- function(x, type) {
  if (!is.null(type$upgrade)) x <- type$upgrade(x)
  if (is.null(x)) {
    return(type$default)
  }
  for (field in names(type$fields)) {
    x <- rename_element(x, type$fields[[field]]$was, field)
    value <- upgrade_element(x[[field]], type$fields[[field]])
    if (!is.null(value)) x[[field]] <- value
  }
  if (!is.null(type$each)) x[] <- lapply(x, upgrade_element, type$each)
  x
}

rename_element <- function(x, old, new) {
  names(x)[names(x) %in% old] <- new
  x
}

size_in <- function(size, model) {
  switch(size,
    units = NROW(model[["coefficients"]]),
    periods = model$panel$periods
  )
}

# The type of a vector for which `predicate(x)` is TRUE. `size` is its length, or the name of a
# dimension of the model, or NULL for any length.
vector_of <- function(predicate, size) {
  named <- is.character(size)
  satisfying(function(x, model) {
    sized <- is.null(size) || length(x) == if (named) size_in(size, model) else size
    sized && length(dim(x)) < 2 && predicate(x)
  })
}

satisfying <- function(test, ..., nested = FALSE) {
  list(nested = nested, optional = FALSE, test = test, ...)
}

# A type for which `predicate(x)` is TRUE.
such_that <- function(predicate) {
  satisfying(function(x, model) predicate(x))
}

optional <- function(type) {
  replace(type, "optional", TRUE)
}

formerly <- function(was, type) {
  c(type, was = was)
}

with_default <- function(default, type) {
  c(type, list(default = default))
}

record <- function(..., .test = function(x, model) TRUE) {
  satisfying(.test, fields = list(...), nested = TRUE)
}

list_of <- function(type, test = function(x, model) TRUE) {
  satisfying(test, each = type, nested = TRUE)
}

# A record whose elements are equally long. `.test` is a further test.
table_of <- function(..., .test) {
  fields <- names(list(...))
  record(..., .test = function(x, model) {
    identical(names(x), fields) && all(lengths(x) == length(x[[1]])) && .test(x, model)
  })
}

numbers <- function(size = NULL, lower = -Inf, upper = Inf) {
  vector_of(function(x) is.numeric(x) && all(x >= lower, x <= upper), size)
}

whole_number <- function(lower, upper = .Machine$integer.max) {
  vector_of(function(x) is.numeric(x) && x >= lower && x <= upper && x == round(x), 1)
}

lags_from <- function(lower) {
  vector_of(function(x) is.integer(x) && all(x >= lower, x <= max_lag), NULL)
}

flags <- function(size = NULL) {
  vector_of(function(x) is.logical(x) && !anyNA(x), size)
}

strings <- function(size = NULL, missing = FALSE) {
  vector_of(function(x) is.character(x) && (missing || !anyNA(x)), size)
}

# `choices` is not evaluated until it is needed, so it may come from a file that is loaded later.
one_of <- function(choices, size = 1) {
  vector_of(function(x) is.character(x) && !anyNA(match(x, choices)), size)
}

# Numbers that are NA where they do not apply.
numbers_or_na <- function() {
  vector_of(function(x) is.double(x) && !any(is.infinite(x)), NULL)
}

# A matrix with a column for each coefficient. If `partial`, it may have one row, and may have NA.
coefficient_matrix <- function(partial = FALSE) {
  satisfying(function(x, model) {
    labels <- model$spec$table$name
    shaped <- is.matrix(x) && is.double(x) && nrow(x) > 0 && ncol(x) == length(labels)
    shaped && identical(as.character(colnames(x)), labels) &&
      if (partial) has_unit_rows(x, model) && !any(is.infinite(x)) else all(is.finite(x))
  })
}

has_unit_rows <- function(x, model) {
  is.matrix(x) && nrow(x) %in% c(1, size_in("units", model))
}

# A periods-by-units matrix, plain or ragged, for which `test` holds.
cell_matrix <- function(test) {
  satisfying(test, upgrade = function(x) {
    if (is_ragged(x)) rename_element(x, "held", "extended") else x
  })
}

# Is `x` a plain or ragged matrix of this size? `extended` is as in new_ragged().
is_cells <- function(x, periods, units, extended) {
  if (!is_ragged(x)) {
    return(is.matrix(x) && identical(dim(x), as.integer(c(periods, units))))
  }
  flat <- function(part, size) is.integer(part) && is.vector(part) && is_within(part, size, 0, Inf)
  shaped <- is.list(x) && identical(x[["periods"]], as.integer(periods)) && all(
    flat(x[["first"]], units), flat(x[["start"]], units + 1), identical(x[["extended"]], extended)
  )
  shaped && all(
    is.atomic(x[["value"]]), is.vector(x[["value"]]), !is.unsorted(x$start),
    x$start[c(1, units + 1)] == c(0, length(x[["value"]])), diff(x$start) <= periods - x$first
  )
}
