package textin

import (
	"cmp"
	"context"
	"errors"
	"io"
	"os"
	"unsafe"

	"github.com/sparsefit/sparsefit/internal/mem"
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
	if err := CheckMemory("the text", size); err != nil {
		return nil, err
	}
	text := newBuffer(size + headSize + spare)
	defer context.AfterFunc(ctx, s.source.stop)() // for a read that waits on a pipe
	for {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if int64(len(text)) > most {
			return nil, OverMemory("the text", s.MaxMemory())
		}
		if len(text)+spare == cap(text) {
			room := min(2*int64(len(text)), most+1)
			if err := CheckMemory("the text", room); err != nil {
				return nil, err
			}
			text = append(newBuffer(room+spare), text...)
		}
		n, err := s.Read(text[len(text):min(len(text)+step, cap(text)-spare)])
		text = text[:len(text)+n]
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return nil, cmp.Or(ctx.Err(), err)
		}
	}
	if len(text) == 0 || text[len(text)-1] != '\n' {
		text = append(text, '\n')
	}
	return text, nil
}

// CheckMemory is mem.Check with the error of a reader.
func CheckMemory(what string, bytes int64) error {
	if err := mem.Check(what, bytes); err != nil {
		return Errorf(ErrLimit, "%v", err)
	}
	return nil
}

// newBuffer returns an empty buffer, on huge pages if it is large.
func newBuffer(capacity int64) []byte {
	const wordSize = 8
	words := mem.Make[float64](int(capacity/wordSize) + 1)
	return unsafe.Slice((*byte)(unsafe.Pointer(&words[0])), capacity)[:0]
}

// SizeOf returns the size of r if it is a regular file, and else 0.
func SizeOf(r io.Reader) int64 {
	file, ok := r.(*os.File)
	if !ok {
		return 0
	}
	info, err := file.Stat()
	if err != nil || !info.Mode().IsRegular() {
		return 0
	}
	return info.Size()
}
