# A formula or a function holds on to the frame that it was made in, and looks up the rest in the
# global environment. A model keeps instead a copy of what its code uses, and nothing else. So it is
# small, does not follow later changes, and works in another process.

#' A small environment with what some code uses of another and of those around it
#'
#' What base R and a package's own code provide is left where it is.
#'
#' @param values,functions Character vectors: the names that the code reads, and those it calls.
#' @param env An environment.
#' @param memo A value of `new_memo()`.
#' @noRd
detach_environment <- function(values, functions, env, memo = new_memo()) {
  kept <- recall(memo, "scopes", env, function() {
    top <- topenv(env)
    new.env(parent = new.env(parent = if (isNamespace(top)) top else .BaseNamespaceEnv))
  })
  for (name in values) keep_binding(name, env, "any", kept, memo)
  for (name in functions) keep_binding(name, env, "function", parent.env(kept), memo)
  kept
}

#' The copies made so far, so that what was shared stays so, and recursion ends
#' @noRd
new_memo <- function() {
  list2env(list(scopes = utils::hashtab("address"), objects = utils::hashtab("address")))
}

#' @param table `"scopes"` or `"objects"`.
#' @param make A function that makes the copy, if there is none.
#' @inheritParams detach_environment
#' @noRd
recall <- function(memo, table, env, make) {
  if (is.null(memo[[table]][[env]])) utils::sethash(memo[[table]], env, make())
  memo[[table]][[env]]
}

#' @param name A string.
#' @param mode `"any"` or `"function"`.
#' @param into The environment for the copy.
#' @inheritParams detach_environment
#' @noRd
keep_binding <- function(name, env, mode, into, memo) {
  home <- find_home(name, env, mode)
  if (is.null(home) || exists(name, into, inherits = FALSE)) {
    return()
  }
  if (startsWith(environmentName(home), "package:")) {
    # An attached package's object is named, not copied: its code may change with the package.
    source <- call("::", as.name(sub("package:", "", environmentName(home))), as.name(name))
    return(makeActiveBinding(name, as.function(list(source), baseenv()), into))
  }
  into[[name]] <- NULL
  into[[name]] <- if (name == "...") {
    dots <- function(...) if (is.list(list(...))) get0("...", inherits = FALSE)
    do.call(dots, detach_value(eval(quote(list(...)), home), memo), quote = TRUE)
  } else {
    detach_value(home[[name]], memo)
  }
}

#' The environment in which a name has a value; `NULL` if there is none, or it is a package's own
#'
#' @inheritParams keep_binding
#' @noRd
find_home <- function(name, env, mode) {
  while (!identical(env, emptyenv())) {
    if (exists(name, env, inherits = FALSE)) {
      if (isNamespace(env) || grepl("^(base$|imports:)", environmentName(env))) {
        return(NULL)
      }
      # An argument may be missing, or fail when it is evaluated.
      value <- tryCatch(list(get(name, env)), error = function(error) NULL)
      if (length(value) > 0 && (mode == "any" || is.function(value[[1]]))) {
        return(env)
      }
    }
    env <- parent.env(env)
  }
}

#' A value whose functions, formulas and environments are detached
#'
#' @param x Any object.
#' @inheritParams detach_environment
#' @noRd
detach_value <- function(x, memo = new_memo()) {
  if (isS4(x)) {
    return(x)
  }
  if (is_formula(x) && is.environment(environment(x))) {
    environment(x) <- detach_environment(all.vars(x), functions_in(x), environment(x), memo)
  }
  switch(typeof(x),
    closure = detach_function(x, memo),
    environment = copy_environment(x, memo),
    list = `attributes<-`(lapply(unclass(x), detach_value, memo), attributes(x)),
    x
  )
}

#' @param f A function.
#' @inheritParams detach_environment
#' @noRd
detach_function <- function(f, memo) {
  if (isNamespace(environment(f))) {
    return(f)
  }
  used <- globals::findGlobals(f, environment(f), method = "ordered", dotdotdot = "return")
  used <- unique(sub("^[.][.][0-9]+$", "...", used))
  code <- as.call(c(quote(list), formals(f), body(f)))
  times <- function(names) tabulate(match(names, used), length(used))
  calls <- times(functions_in(code))
  only_called <- calls > 0 & calls == times(all.names(code))
  detached <- utils::removeSource(f)
  environment(detached) <- detach_environment(
    used[!only_called], used[calls > 0], environment(f), memo
  )
  detached
}

#' An environment that code uses as an object, as in `settings$weight`
#'
#' @inheritParams detach_environment
#' @noRd
copy_environment <- function(env, memo) {
  if (identical(topenv(env), env) || identical(env, emptyenv())) {
    return(env)
  }
  fresh <- is.null(memo$objects[[env]])
  copy <- recall(memo, "objects", env, function() new.env(parent = topenv(env)))
  if (fresh) {
    list2env(lapply(as.list.environment(env, all.names = TRUE), detach_value, memo), copy)
    attributes(copy) <- attributes(env)
  }
  copy
}

#' The functions and constants of a response such as `x < cutoff`, for reading it in `newdata`
#'
#' @param response An unevaluated expression.
#' @param source A value of `new_source()`.
#' @param panel The panel that they gave.
#' @return A named list, or `NULL` if there are none.
#' @noRd
response_values <- function(response, source, panel) {
  is_constant <- function(name) {
    value <- get0(name, source$env)
    is.function(value) ||
      (NROW(value) < panel$periods && utils::object.size(value) < 1e4 + 100 * panel$size)
  }
  if (is.call(response)) {
    constants <- Filter(is_constant, setdiff(all.vars(response), names(source$data)))
    kept <- detach_environment(constants, functions_in(response), source$env)
    values <- c(as.list(parent.env(kept), TRUE), as.list(kept, TRUE))
    if (length(values) > 0) values
  }
}

#' @param formula A formula.
#' @return The formula, without the environment that it would keep alive.
#' @noRd
bare_formula <- function(formula) {
  structure(as.call(as.list(formula)), class = "formula", .Environment = globalenv())
}

#' @param call A matched call, perhaps from [do.call()].
#' @inheritParams request_of
#' @noRd
bare_call <- function(call, fit) {
  call$formula <- as.call(as.list(fit$formula))
  if (is.function(call[[1]])) {
    call[[1]] <- as.name(class(fit)[1])
  }
  call
}
