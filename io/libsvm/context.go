package libsvm

import (
	"context"
	"io"

	"github.com/sparsefit/sparsefit/internal/textin"
)

// ReadContext is [Options.Read] that returns ctx's error soon after ctx ends. A
// call of r.Read that is waiting for input is left to end by itself.
func (o Options) ReadContext(ctx context.Context, r io.Reader) (*Data, error) {
	return textin.Within(ctx, r, o.MaxMemory, o.Workers, o.Read)
}

// ReadFileContext is [Options.ReadContext] for a file.
func (o Options) ReadFileContext(ctx context.Context, path string) (*Data, error) {
	return textin.ReadFile(path, func(r io.Reader) (*Data, error) { return o.ReadContext(ctx, r) })
}

// ScanContext is [Options.Scan] that visits no more batches once ctx has ended,
// and returns its error.
func (o Options) ScanContext(ctx context.Context, r io.Reader, visit func(batch *Data) error) error {
	whileAlive := func(batch *Data) error {
		if err := ctx.Err(); err != nil {
			return err
		}
		return visit(batch)
	}
	_, err := textin.Within(ctx, r, o.MaxMemory, o.Workers, func(stream io.Reader) (struct{}, error) {
		return struct{}{}, o.Scan(stream, whileAlive)
	})
	return err
}
