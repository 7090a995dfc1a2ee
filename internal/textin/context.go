package textin

import (
	"context"
	"io"
)

// Within opens r as [OpenOn] does, and applies read to the stream. When ctx ends
// the stream fails, even in a read that waits on a pipe, and the error is ctx's.
func Within[T any](ctx context.Context, r io.Reader, maxMemory int64, workers int, read func(io.Reader) (T, error)) (T, error) {
	var none T
	if err := ctx.Err(); err != nil {
		return none, err
	}
	s, opened := r.(*Stream)
	if !opened {
		s = OpenPlain(r, maxMemory, workers)
	}
	defer s.Close()
	defer context.AfterFunc(ctx, s.source.stop)()
	s.cancelled = ctx.Err

	var (
		result T
		err    error
	)
	if !opened {
		err = s.unwrap()
	}
	if err == nil {
		result, err = read(s)
	}
	// A decompressor may take the stop for the end of its input.
	if ended := ctx.Err(); ended != nil {
		return none, ended
	}
	return result, err
}
