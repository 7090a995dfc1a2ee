# Times one multinomial or Cox path of glmnet, on the task in a folder. It prints a line
# when it starts, and then the CPU time. It writes four numbers for each entry of the
# answer that is not 0: its lambda and its class from 0, its column from 1 or 0 for the
# intercept, and its value.
arguments <- commandArgs(trailingOnly = TRUE)
folder <- arguments[1]
family <- arguments[2]
size <- as.integer(arguments[3:4])
suppressMessages(library(glmnet))

numbers <- function(name, kind = "double") readBin(file.path(folder, name), kind, file.size(file.path(folder, name)))
values <- numbers("x.values")
x <- if (length(values) == prod(size)) matrix(values, size[1]) else
  Matrix::sparseMatrix(i = numbers("x.rows", "integer"), p = numbers("x.starts", "integer"), x = values, dims = size, index1 = FALSE)
# For the Cox loss, only a full matrix gets the compiled solver, which is the faster.
if (family == "cox") x <- as.matrix(x)
y <- if (family == "cox") survival::Surv(numbers("y"), numbers("events")) else factor(numbers("y"))
lambdas <- numbers("lambdas")

glmnet.control(fdev = 0, devmax = 1)
cat("started\n")
flush(stdout())
time <- system.time(fitted <- glmnet(x, y, family, lambda = lambdas, standardize = FALSE, thresh = as.numeric(arguments[5])^2, maxit = 1e7))
cat(sum(time[1:2]), "\n")
flush(stdout())
classes <- if (family == "cox") list(rbind(0, coef(fitted))) else coef(fitted)
answer <- file(file.path(folder, "answer"), "wb")
for (class in seq_along(classes)) {
  entries <- Matrix::summary(classes[[class]])
  writeBin(as.vector(rbind(entries$j - 1, class - 1, entries$i - 1, entries$x)), answer)
}
close(answer)
