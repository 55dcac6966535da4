# Sending tasks to the workers of a future plan.

# On a worker, this holds the `id` and the `shared` data of the job that it last worked on.
worker_store <- new.env()

# The state of one call of distribute(). `keeps` says whether the workers keep the shared data from
# one round to the next, which they do not if the plan starts a new process for each future.
new_job <- function(work, shared, workers) {
  id <- paste(Sys.info()[["nodename"]], basename(tempfile()), Sys.getpid())
  list2env(list(id = id, work = work, shared = shared, workers = workers, keeps = TRUE))
}

# Runs one round of a job's `tasks` on the workers and returns their results, or NULL if the work
# cannot go on there. `finished` counts the tasks of earlier rounds, of `count` in all.
run_remotely <- function(job, tasks, finished, count) {
  size <- ceiling(length(tasks) / job$workers)
  chunks <- lapply(split_evenly(length(tasks), size), function(chunk) tasks[chunk])
  last <- finished + length(tasks) == count
  give_up <- function(error, what) {
    warn(
      "worker", "{what} The {finished} finished task{?s} {?is/are} kept, and the rest will run in \\
       this process.",
      "The cause: {conditionMessage(error)}"
    )
    NULL
  }
  tryCatch(
    {
      results <- run_chunks(job, chunks, finished == 0 || !job$keeps, last)
      lacking <- vapply(results, is.null, NA)
      if (all(lacking)) job$keeps <- FALSE
      results[lacking] <- run_chunks(job, chunks[lacking], TRUE, last)
      unlist(results, recursive = FALSE)
    },
    gab_error_unsent = function(error) give_up(error, "The work could not be sent to the workers."),
    FutureError = function(error) {
      give_up(error, "A worker was lost. Set `future::plan()` again before your next call.")
    }
  )
}

# Runs each element of `chunks`, a list of tasks, as one future. `sends` says whether to send the
# shared data too. A chunk's result is NULL if its worker lacked those data.
run_chunks <- function(job, chunks, sends, last) {
  futures <- list()
  on.exit(cancel_futures(futures))
  # future.apply is not used because it reports Ctrl-C and a dead worker in the same way.
  for (tasks in chunks) {
    parcel <- list(
      tasks = tasks, work = job$work, id = if (!is.null(job$shared)) job$id,
      shared = if (sends) job$shared, last = last
    )
    futures[[length(futures) + 1]] <- withCallingHandlers(
      future::future(
        quote(run(parcel)), new.env(parent = baseenv()),
        substitute = FALSE, globals = list(parcel = parcel, run = run_parcel)
      ),
      simpleError = function(error) abort("unsent", "{conditionMessage(error)}")
    )
  }
  results <- lapply(futures, future::value)
  futures <- list()
  results
}

# Runs a chunk of tasks on a worker. The shared data are kept until the job's last round.
run_parcel <- function(parcel) {
  if (!is.null(parcel$shared)) list2env(parcel[c("id", "shared")], worker_store)
  if (!is.null(parcel$id) && !identical(worker_store$id, parcel$id)) {
    return(NULL)
  }
  shared <- if (!is.null(parcel$id)) worker_store$shared
  if (parcel$last) rm(list = names(worker_store), envir = worker_store)
  lapply(parcel$tasks, function(task) run_task(c(shared, task), parcel$work, remote = TRUE))
}

# Cancels the futures, if the installed version of future has cancel().
cancel_futures <- function(futures) {
  cancel <- get0("cancel", asNamespace("future"), inherits = FALSE)
  for (one in if (!is.null(cancel)) futures) try(cancel(one), silent = TRUE)
}

# Runs one task with nested distribution turned off. On a worker (`remote`), also limits threads.
run_task <- function(task, work, remote = FALSE) {
  saved <- options(gab.in_task = TRUE, gab.most_threads = if (remote) future::availableCores())
  on.exit(options(saved))
  work(task)
}
