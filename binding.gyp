{
  "targets": [
    {
      "target_name": "viterbi",
      # Instruction sets are switched on inside native/simd/, so no file needs flags of its own.
      "sources": [
        "<!@(node -p \"fs.readdirSync('native').filter(d => d != 'test' && d != 'wasm' && !d.includes('.')).flatMap(d => fs.readdirSync('native/' + d).map(f => 'native/' + d + '/' + f)).filter(f => f.endsWith('.cc')).join(' ')\")"
      ],
      "include_dirs": ["native", "<!(node -p \"require('node-addon-api').include_dir\")"],
      "defines": [
        "NAPI_VERSION=8",
        "NAPI_CPP_EXCEPTIONS",
        "NODE_ADDON_API_DISABLE_DEPRECATED",
        # A worker that is being terminated refuses exceptions; that must not abort the process.
        "NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS"
      ],
      "cflags!": ["-fno-exceptions", "-fno-omit-frame-pointer"],
      "cflags_cc!": ["-fno-exceptions"],
      "cflags_cc": ["-O3", "-fvisibility=hidden", "-fno-trapping-math", "-ffp-contract=off"],
      "xcode_settings": {
        "CLANG_CXX_LIBRARY": "libc++",
        "GCC_ENABLE_CPP_EXCEPTIONS": "YES",
        # Node turns it off, and standard exceptions then miss their handlers.
        "GCC_ENABLE_CPP_RTTI": "YES",
        "GCC_OPTIMIZATION_LEVEL": "3",
        "GCC_SYMBOLS_PRIVATE_EXTERN": "YES",
        "MACOSX_DEPLOYMENT_TARGET": "11.0",
        "OTHER_CPLUSPLUSFLAGS": ["-fno-trapping-math", "-ffp-contract=off"]
      },
      "msvs_settings": {
        "VCCLCompilerTool": {
          "ExceptionHandling": 1,
          "AdditionalOptions": ["/bigobj", "/fp:precise", "/permissive-"]
        }
      },
      "conditions": [
        # Without this, shared_ptr reads a flag that only glibc 2.32 and later have.
        ["OS=='linux'", { "defines": ["_SYS_SINGLE_THREADED_H", "__libc_single_threaded=std::size_t()"] }],
        ["OS=='win'", { "defines": ["NOMINMAX"], "defines!": ["_HAS_EXCEPTIONS=0"] }]
      ]
    }
  ]
}
