package cc

import (
	"context"
	"path"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"vbuild.dev/vbuild/cache"
	"vbuild.dev/vbuild/engine"
	"vbuild.dev/vbuild/rules/internal/cc/internal/slice"
)

// The input sets of a Compile's action, in order.
const (
	SourceInput = iota
	HeaderInput // all that the source may include
	DataInput   // what the assembler may read
	SlotInput   // the SKU's generated headers
	InputCount
)

// sharedObject is where every compile writes, so that no target's name is in its key.
const sharedObject = "vbuild-gen/object"

// Compile is work that compiles or preprocesses one source.
type Compile struct {
	Toolchain  *Toolchain
	Flags      *Flags
	Source     string
	Language   string // as -x takes it
	Preprocess bool
}

// LanguageOf returns gcc's name for a source's language, or "" for a file that is not compiled.
func LanguageOf(name string) string {
	switch path.Ext(name) {
	case ".c":
		return "c"
	case ".cc", ".cpp", ".cxx", ".C":
		return "c++"
	case ".S", ".sx":
		return "assembler-with-cpp"
	case ".s":
		return "assembler"
	}
	return ""
}

// slot is a SKU's generated headers. Those that hold only definitions are sliced.
type slot struct {
	files  *engine.FileSet
	sliced map[string]*slice.Header
	key    cache.Key // of all but the sliced headers' content
}

func (s *slot) defines(macro string) bool {
	for _, header := range s.sliced {
		if header.Defines(macro) {
			return true
		}
	}
	return false
}

func (b *Build) slot(ctx context.Context, e *engine.Engine, files *engine.FileSet) (*slot, error) {
	return b.slots.Get(files, func() (*slot, error) {
		s, key := &slot{files: files, sliced: map[string]*slice.Header{}}, cache.NewKey("slot")
		for _, file := range files.Files {
			header, err := b.headers.Get(file.Digest, func() (*slice.Header, error) {
				data, err := e.Read(ctx, file)
				return b.words.Parse(string(data)), err
			})
			if err != nil {
				return nil, err
			}
			if key.Text(file.Path).Bool(header != nil); header != nil {
				s.sliced[file.Path] = header
			} else {
				key.Hash(file.Digest.Hash)
			}
		}
		s.key = key.Key()
		return s, nil
	})
}

// resultName tells the compiles of one closure apart.
type resultName struct {
	slice, output string
	data, whole   cache.Key
	preprocess    bool
	language      string
}

// job is one source in one SKU.
type job struct {
	*Compile
	task    *engine.Task
	search  *search
	closure *closure
	slot    *slot
	output  string
}

// Run implements engine.Work.
func (c *Compile) Run(ctx context.Context, task *engine.Task) (*engine.Outcome, error) {
	j, err := c.prepare(ctx, task)
	if err != nil {
		return nil, err
	}
	name, shape := j.variant(ctx)
	outcome, err := j.closure.results.Get(name, func() (*engine.Outcome, error) {
		f, texts, err := shape()
		if err != nil {
			return nil, err
		}
		outcome, err := f.run(ctx, texts)
		return outcome, j.advise(ctx, err)
	})
	if err != nil {
		return nil, err
	}
	object := outcome.Files[0]
	object.Path = task.Action.Outputs[0].Path
	own := *outcome
	own.Files = []engine.File{object}
	return &own, nil
}

// variant names the job among those of its closure. Shape gives its command, and the text of its generated headers.
func (j *job) variant(ctx context.Context) (name resultName, shape func() (*form, [][]byte, error)) {
	name = resultName{output: j.output, data: j.task.Inputs[DataInput].Key(), preprocess: j.Preprocess, language: j.Language}
	if !j.canSlice() {
		name.whole = j.task.Inputs[SlotInput].Key()
		return name, func() (*form, [][]byte, error) { return j.wholeForm(ctx) }
	}
	cut := j.Toolchain.build.words.Cut(j.closure.vocabulary, j.slicedHeaders())
	name.slice = cut.Identity()
	return name, func() (*form, [][]byte, error) {
		f, texts := j.slicedForm(cut)
		return f, texts, nil
	}
}

func (j *job) slicedHeaders() []*slice.Header {
	headers := make([]*slice.Header, len(j.closure.sliced))
	for i, header := range j.closure.sliced {
		headers[i] = j.slot.sliced[header]
	}
	return headers
}

// setting is what the compiles of one library have in common in one SKU.
type setting struct {
	language            string
	declared, generated *engine.FileSet
	slot                *slot
	search              *search
}

// setting finds what is common, unless the library's previous compile had it. They tend to come in a row.
func (c *Compile) setting(ctx context.Context, task *engine.Task) (*setting, error) {
	declared, generated := task.Inputs[HeaderInput], task.Inputs[SlotInput]
	if s := c.Flags.recent.Load(); s != nil && s.declared == declared && s.generated == generated && s.language == c.Language && s.search.compiler.toolchain == c.Toolchain {
		return s, nil
	}
	build := c.Toolchain.build
	compiler, err := c.Toolchain.compiler(ctx, task.Engine, c.Language, c.Flags)
	if err != nil {
		return nil, err
	}
	s := &setting{language: c.Language, declared: declared, generated: generated}
	if s.slot, err = build.slot(ctx, task.Engine, generated); err != nil {
		return nil, err
	}
	s.search = build.search(compiler, c.Flags, declared, s.slot)
	c.Flags.recent.Store(s)
	return s, nil
}

func (c *Compile) prepare(ctx context.Context, task *engine.Task) (*job, error) {
	s, err := c.setting(ctx, task)
	if err != nil {
		return nil, err
	}
	j := &job{Compile: c, task: task, search: s.search, slot: s.slot, output: sharedObject}
	if j.search.namesOutput {
		j.output = task.Action.Outputs[0].Path
	}
	j.closure, err = j.search.closure(ctx, task.Inputs[SourceInput].Files[0])
	return j, err
}

// canSlice tells whether the closure is sure to hold all that the compiler reads.
func (j *job) canSlice() bool {
	if j.closure.unknown || j.search.seesAll {
		return false
	}
	return !slices.ContainsFunc(j.closure.computed, j.slot.defines)
}

// arguments returns the command line. With sliced flags and a shared output it gives the same bytes as with the plain ones.
func (c *Compile) arguments(d *driver, flags []string, output string, preprocess bool) []string {
	return slices.Concat(d.commonWords(flags), c.ownWords(preprocess), []string{"-o", output})
}

func (d *driver) commonWords(flags []string) []string {
	words := slices.Concat([]string{d.tool.Path}, d.place.flags, flags)
	if runtime.GOOS != "linux" {
		words = append(words, "-fdebug-prefix-map="+engine.RootPlaceholder+"=.")
	}
	return words
}

func (c *Compile) ownWords(preprocess bool) []string {
	source := c.Source
	if hasPrefix(source, "-", "@") {
		source = "./" + source
	}
	words := []string{"-c", "-x", c.Language, source}
	if preprocess {
		words[0] = "-E"
	}
	if c.Flags.lto {
		return append([]string{"-frandom-seed=" + source}, words...)
	}
	return words
}

// CommonWords returns the start of the plain command, which all compiles with these Flags share.
func (c *Compile) CommonWords(ctx context.Context, e *engine.Engine) ([]string, error) {
	d, err := c.Toolchain.driver(ctx, e, "gcc")
	if err != nil {
		return nil, err
	}
	return d.commonWords(c.Flags.words), nil
}

// OwnWords returns the rest of the plain command, but for its output.
func (c *Compile) OwnWords() []string { return c.ownWords(c.Preprocess) }

// Spawn returns the plain command, for whole headers, without its inputs.
func (c *Compile) Spawn(ctx context.Context, e *engine.Engine, action *engine.Action) (*engine.Spawn, error) {
	d, err := c.Toolchain.driver(ctx, e, "gcc")
	if err != nil {
		return nil, err
	}
	output := action.Outputs[0].Path
	return &engine.Spawn{Args: c.arguments(d, c.Flags.words, output, c.Preprocess), Env: d.env, Outputs: []string{output}, Tools: []*engine.Tool{d.tool}}, nil
}

// form is a command that lacks only its generated headers.
type form struct {
	job   *job
	flags []string
	files []engine.File
	dirs  []string
	tools []*engine.Tool
	paths []string // of the generated headers
}

// spawn completes the form with the text of each generated header.
func (f *form) spawn(texts [][]byte, preprocess bool) (*engine.Spawn, error) {
	j := f.job
	s := &engine.Spawn{
		Args: j.arguments(j.search.compiler.driver, f.flags, j.output, preprocess), Env: j.search.compiler.env,
		Inputs: slices.Clone(f.files), Dirs: f.dirs, Outputs: []string{j.output}, Tools: f.tools,
		Kind: "compile", Subject: j.Source, Priority: j.task.Inputs[SourceInput].Files[0].Digest.Size,
	}
	if preprocess {
		s.Kind, s.Priority = "preprocess", preprocessPriority
	}
	for i, text := range texts {
		s.Inputs = append(s.Inputs, engine.Literal(f.paths[i], text))
	}
	var err error
	s.Inputs, err = engine.SortFiles(s.Inputs)
	return s, err
}

// preprocessPriority is above any source's size: compiles wait for what preprocessing finds.
const preprocessPriority = 1 << 29

func (j *job) slicedForm(cut slice.Slice) (*form, [][]byte) {
	f := &form{job: j, files: j.closure.files, paths: j.closure.sliced, tools: append(slices.Clip(j.search.compiler.tools), j.closure.toolchain)}
	if j.closure.embeds {
		// The assembler searches the same folders, for files that no scan follows.
		f.flags, f.dirs = j.Flags.words, localDirs(j.search.dirs)
		f.files = slices.Concat(f.files, j.task.Inputs[DataInput].Files, j.task.Inputs[HeaderInput].Files)
		f.files = slices.DeleteFunc(f.files, func(file engine.File) bool { return j.isUnreachedCode(file) })
	} else {
		f.flags = j.Flags.without(func(dir searchDir) bool { return !j.closure.dirs[dir.path] && !filepath.IsAbs(dir.path) })
	}
	for dir := range j.closure.dirs {
		if filepath.IsLocal(dir) {
			f.dirs = append(f.dirs, path.Clean(dir))
		}
	}
	f.dirs = slices.Compact(slices.Sorted(slices.Values(f.dirs)))
	f.files = slices.Concat(f.files, j.filesInFlags())
	texts := make([][]byte, len(f.paths))
	for i := range texts {
		texts[i] = cut.Text(i)
	}
	return f, texts
}

// isUnreachedCode tells a C source or header that is neither in the closure nor listed as data.
func (j *job) isUnreachedCode(file engine.File) bool {
	_, data := j.task.Inputs[DataInput].Find(file.Path)
	code := slices.Contains([]string{".h", ".hh", ".hpp", ".c", ".cc", ".cpp"}, path.Ext(file.Path))
	return code && !data && !slices.ContainsFunc(j.closure.files, func(f engine.File) bool { return f.Path == file.Path })
}

// filesInFlags returns the declared files that a flag names, such as a specs file.
func (j *job) filesInFlags() (files []engine.File) {
	for _, word := range j.Flags.target {
		name := strings.TrimPrefix(word[strings.LastIndexAny(word, "=,")+1:], "@")
		for _, set := range []*engine.FileSet{j.task.Inputs[HeaderInput], j.task.Inputs[DataInput]} {
			if file, ok := set.Find(name); ok {
				files = append(files, file)
			}
		}
	}
	return files
}

// wholeForm gives the compiler every declared file, and the generated headers whole. It can still be joined.
func (j *job) wholeForm(ctx context.Context) (*form, [][]byte, error) {
	own, err := j.search.allHeaders(ctx)
	if err != nil {
		return nil, nil, err
	}
	inputs := j.task.Inputs
	f := &form{
		job: j, flags: j.Flags.words, dirs: localDirs(j.search.dirs),
		files: slices.Concat(inputs[SourceInput].Files, inputs[HeaderInput].Files, inputs[DataInput].Files),
		tools: append(slices.Clip(j.search.compiler.tools), own, j.closure.toolchain),
	}
	var texts [][]byte
	for _, file := range inputs[SlotInput].Files {
		if j.slot.sliced[file.Path] == nil {
			f.files = append(f.files, file)
			continue
		}
		text, err := j.task.Engine.Read(ctx, file)
		if err != nil {
			return nil, nil, err
		}
		f.paths, texts = append(f.paths, file.Path), append(texts, text)
	}
	return f, texts, nil
}

func localDirs(dirs []searchDir) (local []string) {
	for _, dir := range dirs {
		if filepath.IsLocal(dir.path) {
			local = append(local, path.Clean(dir.path))
		}
	}
	return local
}
