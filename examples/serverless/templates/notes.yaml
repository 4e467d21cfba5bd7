Transform: AWS::Serverless-2016-10-31
Description: An API that keeps notes in a table, and a daily count of them.

Globals:
  Function:
    Runtime: nodejs22.x
    Handler: index.handler
    Environment:
      Variables:
        TABLE: !Ref Notes

Resources:
  Notes:
    Type: AWS::Serverless::SimpleTable

  AddNote:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: ../functions/notes
      Policies:
        - DynamoDBWritePolicy: { TableName: !Ref Notes }
      Events:
        Post:
          Type: Api
          Properties: { Path: /notes, Method: post }

  CountNotes:
    Type: AWS::Serverless::Function
    Properties:
      CodeUri: ../functions/count
      Policies:
        - DynamoDBReadPolicy: { TableName: !Ref Notes }
      Events:
        Daily:
          Type: Schedule
          Properties: { Schedule: rate(1 day) }

Outputs:
  Url:
    Value: !Sub https://${ServerlessRestApi}.execute-api.${AWS::Region}.${AWS::URLSuffix}/Prod/notes
  Role:
    Value: !GetAtt AddNoteRole.Arn
