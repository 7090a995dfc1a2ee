package mtx

import (
	"context"
	"io"

	"github.com/sparsefit/sparsefit/internal/textin"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// ReadContext is [Options.Read] that returns ctx's error soon after ctx ends. A
// call of r.Read that is waiting for input is left to end by itself.
func (o Options) ReadContext(ctx context.Context, r io.Reader) (*sparsemat.CSC, error) {
	return textin.Within(ctx, r, o.MaxMemory, o.Workers, o.Read)
}

// ReadFileContext is [Options.ReadContext] for a file.
func (o Options) ReadFileContext(ctx context.Context, path string) (*sparsemat.CSC, error) {
	return textin.ReadFile(path, func(r io.Reader) (*sparsemat.CSC, error) { return o.ReadContext(ctx, r) })
}

// ReadVectorContext is [Options.ReadVector] that ends as [Options.ReadContext] does.
func (o Options) ReadVectorContext(ctx context.Context, r io.Reader) ([]float64, error) {
	return textin.Within(ctx, r, o.MaxMemory, o.Workers, o.ReadVector)
}

// ReadVectorFileContext is [Options.ReadVectorContext] for a file.
func (o Options) ReadVectorFileContext(ctx context.Context, path string) ([]float64, error) {
	return textin.ReadFile(path, func(r io.Reader) ([]float64, error) { return o.ReadVectorContext(ctx, r) })
}
