stacks:
  app:
    callbacks:
      afterDeploy: { run: 'echo "$SFN_STACK is live at $SFN_OUTPUT_Url"' }
