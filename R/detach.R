#' A small environment with only what some code needs of a local one
#'
#' A formula or a function holds on to all of the frame it was made in, and `saveRDS()` would write
#' that frame out. Names that are found in the global environment or in a package are still looked
#' up there.
#'
#' @param names A character vector: the names that the code uses.
#' @param env An environment.
#' @param seen A list of the functions being detached, which ends recursion.
#' @noRd
detach_environment <- function(names, env, seen = list()) {
  top <- topenv(env)
  kept <- new.env(parent = top)
  while (!identical(env, top) && !identical(env, emptyenv())) {
    for (name in intersect(names, setdiff(ls(env, all.names = TRUE), c("...", ls(kept))))) {
      value <- tryCatch(env[[name]], error = function(error) NULL)
      again <- Position(function(other) identical(other, value), seen)
      if (is.function(value) && is.na(again)) {
        value <- detach_function(value, seen)
      } else if (!is.na(again)) {
        environment(value) <- kept
      }
      assign(name, value, envir = kept)
    }
    env <- parent.env(env)
  }
  kept
}

#' @param f A function.
#' @inheritParams detach_environment
#' @noRd
detach_function <- function(f, seen = list()) {
  if (is.primitive(f) || isNamespace(environment(f))) {
    return(f)
  }
  used <- all.names(as.call(c(quote(list), formals(f), body(f))))
  detached <- utils::removeSource(f)
  environment(detached) <- detach_environment(
    setdiff(used, names(formals(f))), environment(f), c(seen, f)
  )
  detached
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
