/** Marks the lines of stdout that are messages to sfn. */
export const MESSAGE_PREFIX = 'sfn-message:'

/**
 * The program that runs in the project's Ruby. It reads a request from stdin, and writes messages to stdout, each a
 * line of JSON. The SparkleFormation gem does all the compiling.
 */
export const PROGRAM: string = String.raw`
require 'json'

module SfnBridge
  # The project's code may print and read as it likes, so the messages get copies of the streams.
  INPUT = STDIN.dup.set_encoding('UTF-8')
  OUTPUT = STDOUT.dup
  STDIN.reopen(File::NULL)
  STDOUT.reopen(STDERR)
  STDOUT.sync = OUTPUT.sync = true

  # sfn's own limit, checked here too, because the gem follows a template that nests itself until the stack overflows.
  MAX_DEPTH = 32

  class Invalid < StandardError; end

  class << self
    def run
      request = receive
      begin
        require 'sparkle_formation'
      rescue LoadError => error
        return tell('missing', error.message.lines.first.strip)
      end
      tell('result', send(request['task'], request))
    rescue StandardError, ScriptError, SystemStackError, SystemExit => error
      tell('error', describe(error, request))
    end

    def settings(request)
      Object.const_set(:Configuration, Class.new(AttributeStruct)) unless Object.const_defined?(:Configuration)
      value = eval(File.read(request['file'], mode: 'r:BOM|UTF-8'), TOPLEVEL_BINDING, request['file'], 1)
      raise Invalid, 'it does not end with Configuration.new do ... end.' unless AttributeStruct === value
      value._dump
    end

    def pack(request)
      return unless require_pack(request['name'])
      File.expand_path(SparkleFormation::SparklePack.path(request['name']))
    rescue KeyError
      nil
    end

    def compile(request)
      request['gems'].each { |name| require_pack(name) }
      ignore_json_templates
      *packs, root = request['layers']
      SparkleFormation.sparkle_path = root
      formation = read_template(request['file'])
      packs.each { |directory| formation.sparkle.add_sparkle(SparkleFormation::SparklePack.new(root: directory)) }
      formation.compile_time_parameter_setter { |template| choose_values(template) }
      export(formation)
    end

    private

    def receive
      JSON.parse(INPUT.gets || exit!(1))
    end

    def tell(kind, value)
      OUTPUT.puts('${MESSAGE_PREFIX}' + JSON.generate({ kind: kind, value: value }, max_nesting: false))
    end

    def require_pack(name)
      require name
      true
    rescue LoadError => error
      raise unless error.path == name
      false
    end

    def read_template(file)
      SparkleFormation.compile(file, :sparkle)
    rescue NoMethodError => error
      raise unless error.name == :template_path=
      raise Invalid, 'it does not end with a template, SparkleFormation.new(:name) do ... end.'
    end

    # The gem cannot nest a JSON file, yet refuses the whole folder when app.json lies beside app.rb.
    def ignore_json_templates
      SparkleFormation::SparklePack.prepend(Module.new do
        def templates
          super.tap do |found|
            def found.set(*path, template)
              super unless template[:serialized]
            end
          end
        end
      end)
    end

    # Asks sfn for the values of a template's compile parameters. A complex value can only come from Ruby.
    def choose_values(template)
      raise Invalid, "it nests stacks more than #{MAX_DEPTH} deep." if template.root_path.size > MAX_DEPTH + 1
      given = (template.compile_state || {}).to_smash
      all = template.parameters.to_smash
      plain = all.reject { |_, parameter| type_of(parameter) == 'complex' }
      tell('question', {
        file: template.template_path,
        nestPath: template.root_path.drop(1).map { |nested| nested.name.to_s },
        declared: plain.map { |name, parameter| [name, declaration(parameter)] }.to_h,
        fromParent: given.select { |name, value| plain.key?(name) && !value.nil? },
      })
      chosen = receive
      chosen.each { |name, value| check(template, name, value, plain[name]) }
      template.compile_state = given.merge(chosen) unless chosen.empty?
    end

    def type_of(parameter)
      (parameter[:type] || 'string').to_s.downcase
    end

    def declaration(parameter)
      {
        type: type_of(parameter),
        multiple: parameter[:multiple],
        default: parameter[:default],
        description: parameter[:description],
        promptWhenNested: parameter[:prompt_when_nested],
      }.compact
    end

    CONSTRAINTS = {
      allowed_values: ->(value, allowed) { Array(allowed).map(&:to_s).include?(value.to_s) },
      allowed_pattern: ->(value, pattern) { Regexp.new(pattern).match?(value.to_s) },
      min_length: ->(value, bound) { value.to_s.length >= bound.to_i },
      max_length: ->(value, bound) { value.to_s.length <= bound.to_i },
      min_value: ->(value, bound) { value.to_f >= bound.to_f },
      max_value: ->(value, bound) { value.to_f <= bound.to_f },
    }.freeze

    def check(template, name, values, parameter)
      CONSTRAINTS.each do |key, holds|
        next if parameter[key].nil? || Array(values).all? { |value| holds.call(value, parameter[key]) }
        raise Invalid, "the compile parameter #{name} of #{template.name} breaks its #{key}, #{parameter[key].inspect}."
      end
    end

    # The gem keeps a nested template inside its stack resource. sfn takes each template by itself.
    def export(formation)
      nested = formation.nested_stacks(:with_resource, :with_name).map do |child, resource, id|
        resource.properties._delete(:stack)
        [id.to_s, export(child)]
      end.to_h
      template = formation.dump
      nested.each { |id, child| pass_parameters(template, id, child[:template]) } if formation.provider == :aws
      { file: formation.template_path, template: template, nested: nested }
    end

    # In SparkleFormation a nested template gets its parent's parameter of the same name. A parameter that is marked
    # StackUnique is shared with no other template, and so gets a parameter of its own in the parent.
    def pass_parameters(parent, id, child)
      (child['Parameters'] || {}).each do |name, parameter|
        is_unique = parameter.delete('StackUnique')
        next if parent.dig('Resources', id, 'Properties', 'Parameters', name)
        source = is_unique ? id + name : name
        (parent['Parameters'] ||= {})[source] ||= parameter.dup if is_unique
        next unless (declared = parent.dig('Parameters', source))
        value = { 'Ref' => source }
        value = { 'Fn::Join' => [',', value] } if declared['Type'].to_s.match?(/CommaDelimitedList|List</)
        ((parent['Resources'][id]['Properties'] ||= {})['Parameters'] ||= {})[name] = value
      end
    end

    # Words an error with the innermost line of the project's own code.
    def describe(error, request)
      subject = request['file'] || request['name']
      roots = [subject, *request['layers']]
      frame = (error.backtrace || []).find { |line| line.start_with?(*roots) }
      text = SystemExit === error ? "it called exit with #{error.status}." : error.message.scrub
      # A settings file holds credentials, and Ruby's messages quote values, and the source on their further lines.
      text = text.lines.first.to_s.strip.sub(/ for .*/, '').gsub(/".*"/, '"..."') if request['task'] == 'settings'
      return text if SyntaxError === error
      text += " (#{error.class})" unless Invalid === error || SystemExit === error
      "#{(frame && frame[/\A.*?:\d+/]) || subject}: #{text}"
    end
  end
end

SfnBridge.run
`
