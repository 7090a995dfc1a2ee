package textin

import (
	"context"
	"errors"
	"io"
)

// Whole returns the rest of the text, for a reader that passes over it more
// than once. It ends with a line end, and has room after it as a chunk has.
// size is the length expected, or 0. The text may take a third of the memory
// limit: it is held twice while its buffer grows, and beside what is read from it.
func Whole(ctx context.Context, s *Stream, size int64) ([]byte, error) {
	const step = 1 << 20 // bytes between looks at the context
	most := s.MaxMemory() / 3
	if size > most {
		return nil, OverMemory("the text", s.MaxMemory())
	}
	const spare = slack + 1
	text := make([]byte, 0, size+headSize+spare)
	for {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if int64(len(text)) > most {
			return nil, OverMemory("the text", s.MaxMemory())
		}
		if len(text)+spare == cap(text) {
			room := min(2*int64(len(text)), most+1)
			text = append(make([]byte, 0, room+spare), text...)
		}
		n, err := s.Read(text[len(text):min(len(text)+step, cap(text)-spare)])
		text = text[:len(text)+n]
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return nil, err
		}
	}
	if len(text) == 0 || text[len(text)-1] != '\n' {
		text = append(text, '\n')
	}
	return text, nil
}
