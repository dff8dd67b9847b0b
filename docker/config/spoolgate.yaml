# The configuration of both members in compose.members.yaml. docs/configuration.md has every key.

listen:
  http: ${SPOOLGATE_LISTEN}

classes:
  H: { outdisp: HOLD }

targets:
  reports:
    uri: file:///reports # a volume that both members have
    name: '{{jobname}}/{{jobid}}.{{ddname}}.pdf'

rules:
  - name: class A to a folder
    match: { class: A, writer: '' }
    deliver: [{ target: reports }]
