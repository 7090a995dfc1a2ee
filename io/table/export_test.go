package table

import (
	"context"
	"strings"
)

// ReadInChunks reads text in chunks of a given size.
func (o Options) ReadInChunks(ctx context.Context, text string, size int) (*Data, error) {
	t, err := newReader(o)
	if err != nil {
		return nil, err
	}
	t.chunkSize = size
	if err := t.load(ctx, "", strings.NewReader(text)); err != nil {
		return nil, err
	}
	return t.read(ctx)
}
