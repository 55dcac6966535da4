# A user's formula, rewritten as R's own modelling functions would read it.

# A formula of any class, such as a `Formula`, as a plain one. Other objects are left as they are.
plain_formula <- function(formula) {
  if (!inherits(formula, "formula") || identical(class(formula), "formula")) {
    return(formula)
  }
  call <- as.call(as.list(unclass(formula)))
  structure(call, class = "formula", .Environment = environment(formula))
}

# Replaces a dot by the variables of `data` other than the response, the `index`, a column of dates
# and any networks.
expand_dot <- function(formula, data, index) {
  if (!is_formula(formula) || !"." %in% all.vars(formula[[length(formula)]])) {
    return(formula)
  }
  if (is.null(data)) {
    abort(
      "term",
      "A dot in the formula stands for the other columns of `data`, which is missing.",
      "Give `data`, or name each covariate in the formula."
    )
  }
  networks <- c(arguments_of(formula, "net", 1), arguments_of(formula, "net_mean", 2))
  dates <- if (is.null(index)) Filter(function(x) is.null(dim(x)) && holds_dates(x), data)
  names <- setdiff(names(data), c(index, networks, names(dates), ""))
  columns <- list2DF(lapply(stats::setNames(nm = names), function(name) logical()))
  expand <- quote(stats::terms(formula, data = columns, simplify = TRUE))
  given <- list(formula = formula, columns = columns)
  terms <- evaluate(expand, given, baseenv(), "formula", "The formula")
  structure(plain_formula(terms), .Environment = environment(formula))
}
