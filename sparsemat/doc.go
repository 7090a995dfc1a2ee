// Package sparsemat stores sparse matrices by column ([CSC]) or by row ([CSR]).
//
// Both are immutable, so any number of goroutines may share one, and both are
// gonum mat.Matrix values. Indices take four bytes and offsets eight: a matrix
// has fewer than 2³¹ rows and columns, and any number of entries. A full or
// nearly full column is stored without indices and runs on vector kernels.
//
// The solvers work on columns. [FromMatrix] turns any gonum or
// james-bowman/sparse matrix into a CSC without densifying it, and
// [CSC.ToSparse] goes back.
package sparsemat
