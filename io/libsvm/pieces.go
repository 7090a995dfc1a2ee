package libsvm

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/textin"
)

// fileSet is some files, seen as one run of bytes that ranks divide evenly.
type fileSet struct {
	paths   []string
	sizes   []int64
	options Options
}

// position is a byte of one of a fileSet's files, or 0 in the one after the last.
type position struct {
	file   int
	offset int64
}

// piece is the lines of one file that fall to a rank.
type piece struct {
	file     int
	from, to int64
}

func (o Options) newFileSet(paths []string) (fileSet, error) {
	s := fileSet{paths: paths, options: o}
	for _, path := range paths {
		info, err := os.Stat(path)
		switch {
		case err != nil:
			return s, cannotRead(path, err)
		case !info.Mode().IsRegular():
			return s, notice.BadOption.Errorf("cannot divide %s among ranks: it is a pipe, a device or a folder; name a file", path)
		}
		s.sizes = append(s.sizes, info.Size())
	}
	return s, nil
}

func cannotRead(path string, err error) error {
	return fmt.Errorf("cannot read %s: %w; check the name, and that every machine sees the file", path, errors.Unwrap(err))
}

// piecesOf returns a rank's pieces, in order.
func (s fileSet) piecesOf(rank, size int) (pieces []piece, err error) {
	from, errFrom := s.cut(rank, size)
	to, errTo := s.cut(rank+1, size)
	for file := from.file; file <= to.file && file < len(s.paths); file++ {
		p := piece{file: file, to: s.sizes[file]}
		if file == from.file {
			p.from = from.offset
		}
		if file == to.file {
			p.to = to.offset
		}
		if p.from < p.to {
			pieces = append(pieces, p)
		}
	}
	return pieces, errors.Join(errFrom, errTo)
}

// cut returns where a rank's share begins: at the first line from its even share of
// the bytes on, or in a file that cannot be entered midway, at the nearer end.
func (s fileSet) cut(rank, size int) (position, error) {
	if rank == size {
		return position{file: len(s.paths)}, nil
	}
	var total int64
	for _, bytes := range s.sizes {
		total += bytes
	}
	at := position{offset: total/int64(size)*int64(rank) + total%int64(size)*int64(rank)/int64(size)}
	for at.offset > 0 && at.offset >= s.sizes[at.file] {
		at.offset -= s.sizes[at.file]
		at.file++
	}
	if at.offset == 0 {
		return at, nil
	}
	err := s.open(at.file, func(file *os.File) (err error) {
		switch {
		case s.isPlain(file):
			at.offset, err = nextLine(file, max(at.offset, firstPair(file)))
		case 2*at.offset < s.sizes[at.file]:
			at.offset = 0
		default:
			at.offset = s.sizes[at.file]
		}
		return err
	})
	return at, err
}

// open names the file in any error.
func (s fileSet) open(number int, use func(*os.File) error) error {
	file, err := os.Open(s.paths[number])
	if err != nil {
		return cannotRead(s.paths[number], err)
	}
	defer func() { _ = file.Close() }() // nothing was written
	return textin.InFile(s.paths[number], use(file))
}

// isPlain leaves any fault in the file to the rank that then reads all of it.
func (s fileSet) isPlain(file *os.File) bool {
	stream, err := textin.OpenOn(file, s.options.MaxMemory, 1)
	if err != nil {
		return false
	}
	defer stream.Close()
	return stream.Compression == "" && stream.Encoding == ""
}

// firstPair returns the offset of the first colon outside a comment, or 0 if that is far
// in. The first piece must reach it, since a shape line is known by the pairs after it.
func firstPair(file *os.File) int64 {
	head := make([]byte, 1<<16)
	length, _ := file.ReadAt(head, 0) // reading the piece meets any error again
	inComment := false
	for at, c := range head[:length] {
		switch {
		case c == '\n' || c == '\r':
			inComment = false
		case c == '#':
			inComment = true
		case c == ':' && !inComment:
			return int64(at)
		}
	}
	return 0
}

// nextLine returns the first offset, from a positive one on, at which a line begins or the file ends.
func nextLine(file *os.File, offset int64) (int64, error) {
	if _, err := file.Seek(offset-1, io.SeekStart); err != nil {
		return 0, err
	}
	text := bufio.NewReader(file)
	var last byte
	for at := offset - 1; ; at++ {
		c, err := text.ReadByte()
		if errors.Is(err, io.EOF) || last == '\n' || last == '\r' && c != '\n' {
			return at, nil
		}
		if err != nil {
			return 0, err
		}
		last = c
	}
}

// section is some bytes of a regular file, which textin can tell from a pipe.
type section struct {
	*io.SectionReader
	file *os.File
}

func (s section) Stat() (os.FileInfo, error) { return s.file.Stat() }
