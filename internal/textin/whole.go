package textin

import (
	"cmp"
	"context"
	"errors"
	"io"
	"os"
	"unsafe"

	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/parallel"
)

const (
	// The text may take a third of the memory limit: it is held twice while its
	// buffer grows, and beside what is read from it.
	textShare = 3
	spare     = slack + 1 // with a line end
)

// wholeInOrder reads the stream itself. size is the length expected, or 0.
func wholeInOrder(ctx context.Context, s *Stream, size int64) ([]byte, error) {
	const step = 1 << 20 // bytes between looks at the context
	most := s.MaxMemory() / textShare
	if size > most {
		return nil, OverMemory("the text", s.MaxMemory())
	}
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
	return ended(text), nil
}

// CheckMemory is mem.Check with the error of a reader.
func CheckMemory(what string, bytes int64) error {
	if err := mem.Check(what, bytes); err != nil {
		return LackOfMemory("%v", err)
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

// Whole returns the text of a stream that was opened on r, for a reader that
// passes over it more than once. It ends with a line end, and has room after it
// as a chunk has.
// A large file of plain UTF-8 is read on several cores.
func Whole(ctx context.Context, s *Stream, r io.Reader, workers int) ([]byte, error) {
	const piece = 4 << 20
	size := SizeOf(r)
	if size < piece || size > s.MaxMemory()/textShare || s.Compression != "" || s.Encoding != "" {
		return wholeInOrder(ctx, s, size)
	}
	file := r.(*os.File) // it has a size
	read, err := file.Seek(0, io.SeekCurrent)
	if err != nil {
		return nil, err
	}
	start := read - int64(len(s.Head()))
	size = max(size-start, 1)
	if err := CheckMemory("the text", size); err != nil {
		return nil, err
	}
	text := newBuffer(size + spare)[:size]
	err = parallel.TryEach(workers, int((size+piece-1)/piece), func(_, k int) error {
		from := int64(k) * piece
		_, err := file.ReadAt(text[from:min(from+piece, size)], start+from)
		return cmp.Or(ctx.Err(), err)
	})
	if errors.Is(err, io.EOF) {
		return nil, Errorf(ErrTruncated, "the file shrank while it was read")
	} else if err != nil {
		return nil, err
	}
	return ended(text), nil
}

// ended adds a line end if the last line lacks one.
func ended(text []byte) []byte {
	if len(text) == 0 || text[len(text)-1] != '\n' {
		return append(text, '\n')
	}
	return text
}
