# A formula or a function keeps the frame that created it, and looks up other names in the global
# environment. Detaching replaces that frame with a copy of only the objects that the code uses. A
# model is then small, is unaffected by later changes, and works in another process.

# A small environment with copies of the `values` that some code reads and the `functions` that it
# calls, as found from `env`. Objects from base R and package namespaces are not copied.
detach_environment <- function(values, functions, env, memo = new_memo()) {
  kept <- recall(memo, "scopes", env, function() {
    top <- topenv(env)
    new.env(parent = new.env(parent = if (isNamespace(top)) top else .BaseNamespaceEnv))
  })
  for (name in values) keep_binding(name, env, "any", kept, memo)
  for (name in functions) keep_binding(name, env, "function", parent.env(kept), memo)
  kept
}

# A record of the environments copied so far, so that two references to one environment get the same
# copy and cycles terminate.
new_memo <- function() {
  list2env(list(scopes = utils::hashtab("address"), objects = utils::hashtab("address")))
}

# The copy of `env` in the memo's `table` ("scopes" or "objects"), created by make() if needed.
recall <- function(memo, table, env, make) {
  if (is.null(memo[[table]][[env]])) utils::sethash(memo[[table]], env, make())
  memo[[table]][[env]]
}

# Copies the binding of `name`, as found from `env`, to `into`. `mode` is "any" or "function".
keep_binding <- function(name, env, mode, into, memo) {
  found_in <- find_binding_env(name, env, mode)
  if (is.null(found_in) || exists(name, into, inherits = FALSE)) {
    return()
  }
  if (startsWith(environmentName(found_in), "package:")) {
    # Refer to an attached package's object by name, since a copy could go stale after an update.
    source <- call("::", as.name(sub("package:", "", environmentName(found_in))), as.name(name))
    return(makeActiveBinding(name, as.function(list(source), baseenv()), into))
  }
  into[[name]] <- NULL
  into[[name]] <- if (name == "...") {
    dots <- function(...) if (is.list(list(...))) get0("...", inherits = FALSE)
    do.call(dots, detach_value(eval(quote(list(...)), found_in), memo), quote = TRUE)
  } else {
    detach_value(found_in[[name]], memo)
  }
}

# The environment that defines `name`, or NULL if there is none or it is base R or a namespace.
find_binding_env <- function(name, env, mode) {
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

# Detaches every function, formula and environment within `x`.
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

detach_function <- function(f, memo) {
  if (isNamespace(environment(f))) {
    return(f)
  }
  used <- unique(sub("^[.][.][0-9]+$", "...", outer_names(f)))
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

# The names that a function may look up outside itself. The "ordered" method of globals omits any
# name that is assigned before it is read, even if the assignment is conditional. To be safe, a name
# counts as local only if the first statement of the body that mentions it is an assignment to it.
outer_names <- function(f) {
  find <- function(method) {
    globals::findGlobals(f, environment(f), method = method, dotdotdot = "return")
  }
  statements <- if (call_name(body(f)) == "{") as.list(body(f))[-1] else list(body(f))
  is_local <- function(name) {
    first <- Find(function(statement) name %in% all.names(statement), statements)
    call_name(first) %in% c("<-", "=", "for") && identical(first[[2]], as.name(name))
  }
  union(find("ordered"), Filter(Negate(is_local), find("conservative")))
}

# Copies an environment that code uses as an object, as in `settings$weight`.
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

# The functions and constants in a response such as `x < cutoff`, kept so that the response can be
# evaluated in `newdata`. Returns a named list, or NULL if there are none.
response_values <- function(response, source, panel) {
  is_small <- function(name) {
    value <- get0(name, source$env)
    is.function(value) ||
      (NROW(value) < panel$periods && utils::object.size(value) < 1e4 + 100 * panel$size)
  }
  if (is.call(response)) {
    constants <- Filter(is_small, setdiff(all.vars(response), names(source$data)))
    kept <- detach_environment(constants, functions_in(response), source$env)
    values <- c(as.list(parent.env(kept), TRUE), as.list(kept, TRUE))
    if (length(values) > 0) values
  }
}

# The formula without its environment, which it would otherwise keep in memory.
bare_formula <- function(formula) {
  structure(as.call(as.list(formula)), class = "formula", .Environment = globalenv())
}

# Removes the formula's environment from a matched call, and replaces a function inlined by
# do.call() with its name.
bare_call <- function(call, fit) {
  call$formula <- as.call(as.list(fit$formula))
  if (is.function(call[[1]])) {
    call[[1]] <- as.name(class(fit)[1])
  }
  call
}
