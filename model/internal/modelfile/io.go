package modelfile

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/textin"
)

// The causes of an error from [Read].
var (
	ErrDamaged     = notice.BadModel.Errorf("damaged model file")
	ErrNewerFormat = notice.BadModel.Errorf("model file from a newer version")
)

// decodingFactor is how many times the size of its text a model takes to decode.
const decodingFactor = 8

// Write writes a valid file in the earliest version that can hold it.
func (f *File) Write(w io.Writer, indent bool) error {
	f.FormatVersion = f.leastVersion()
	if err := f.validate(); err != nil {
		return fmt.Errorf("the model cannot be written: %w", err)
	}
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	if indent {
		encoder.SetIndent("", " ")
	}
	return encoder.Encode(f)
}

// Read reads a model written by this or any earlier release.
func Read(r io.Reader) (*File, error) {
	text, err := readText(r)
	if err != nil {
		return nil, err
	}
	var header struct {
		Format        string `json:"format"`
		FormatVersion int    `json:"format_version"`
	}
	if err := json.Unmarshal(text, &header); err != nil {
		return nil, damaged(text, err)
	}
	if header.FormatVersion > latestVersion {
		return nil, fmt.Errorf("%w: it has format_version %d, and this sparsefit reads up to %d; upgrade sparsefit",
			ErrNewerFormat, header.FormatVersion, latestVersion)
	}
	var file File
	decoder := json.NewDecoder(bytes.NewReader(text))
	if header.Format == Format {
		decoder.DisallowUnknownFields()
	}
	if err := decoder.Decode(&file); err != nil {
		return nil, damaged(text, err)
	}
	if err := file.validate(); err != nil {
		return nil, damaged(text, err)
	}
	return &file, nil
}

func readText(r io.Reader) ([]byte, error) {
	longest := textin.MaxMemory(0) / decodingFactor
	stream, err := textin.Open(r, 0)
	if err != nil {
		return nil, err
	}
	defer stream.Close()
	text, err := io.ReadAll(io.LimitReader(stream, longest))
	if err != nil {
		return nil, err
	}
	if int64(len(text)) == longest {
		return nil, fmt.Errorf("%w: it is over %d MB, too large to decode in this machine's memory; check that it is a model", ErrDamaged, len(text)/1e6)
	}
	return text, nil
}

func damaged(text []byte, cause error) error {
	var (
		syntax   *json.SyntaxError
		mismatch *json.UnmarshalTypeError
		offset   int64
	)
	if errors.As(cause, &syntax) {
		offset = syntax.Offset
	} else if errors.As(cause, &mismatch) {
		offset = mismatch.Offset
		key := strings.TrimPrefix(mismatch.Field, "Solution.") // the embedded struct is no key
		cause = fmt.Errorf("%q holds the wrong kind of value (%s)", key, mismatch.Value)
	}
	err := textin.Errorf(ErrDamaged, "not a sparsefit model, or a damaged one: %v; fit it and save it again", cause)
	if offset > 0 {
		err.Line = 1 + bytes.Count(text[:min(int(offset)-1, len(text))], []byte{'\n'})
	}
	return err
}
